#include "cli/progress_display.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "base/text.hpp"

namespace sonatlas::cli {
namespace {

std::string progress_figures(const ProgressState& state) {
  const double rate = static_cast<double>(state.done) / std::max(state.elapsed_seconds, 1e-3);
  const std::string pace = fmt::format("{:.{}f} a second", rate, rate < 100 ? 1 : 0);
  if (state.finished) {
    return fmt::format("{} in {}, {}", counted(state.done, state.unit),
                       readable_duration(state.elapsed_seconds), pace);
  }
  if (state.total <= 0) return fmt::format("{}, {}", counted(state.done, state.unit), pace);
  const auto left = static_cast<double>(std::max<Index>(state.total - state.done, 0));
  return fmt::format("{}/{} {}s, {}{}", state.done, state.total, state.unit, pace,
                     state.done > 0 ? ", " + readable_duration(left / rate) + " left" : "");
}

void draw_progress_bar(const ProgressState& state) {
  winsize window{};
  const Index columns =
      ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 ? window.ws_col : 80;
  const std::string figures = progress_figures(state);
  const std::string stage = fmt::format("{:<10} ", state.stage);
  const Index width = std::min<Index>(columns - std::ssize(stage) - 54, 30);
  std::string bar;
  if (state.total > 0 && width >= 5) {
    for (Index i = 0; i < width; ++i) bar += i < state.done * width / state.total ? "█" : "░";
    bar += ' ';
  }
  const Index room = columns - 1 - std::ssize(stage) - (bar.empty() ? 0 : width + 1);
  std::fputs(fmt::format("\r\033[K{}{}{}{}", stage, bar,
                         figures.substr(0, std::max<Index>(room, 0)), state.finished ? "\n" : "")
                 .c_str(),
             stderr);
}

}  // namespace

JobControl::Listener progress_display() {
  constexpr double seconds_between_lines = 5;
  constexpr double shortest_shown_seconds = 0.1;
  const bool terminal = isatty(STDERR_FILENO) != 0;
  return [terminal, last_line = 0.0](const ProgressState& state) mutable {
    if (state.elapsed_seconds < shortest_shown_seconds) return;
    if (terminal) {
      draw_progress_bar(state);
    } else if (state.finished || state.elapsed_seconds >= last_line + seconds_between_lines) {
      std::fputs(fmt::format("{}: {}\n", state.stage, progress_figures(state)).c_str(), stderr);
      last_line = state.finished ? 0 : state.elapsed_seconds;
    }
  };
}

}  // namespace sonatlas::cli
