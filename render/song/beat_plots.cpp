#include "render/song/beat_plots.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "render/plot/layers.hpp"

namespace sonatlas::render {
namespace {

// Over the beats either side, but not over a gap.
double local_bpm(std::span<const BeatMark> beats, std::size_t i) {
  const double before = i > 0 ? beats[i].seconds - beats[i - 1].seconds : INFINITY;
  const double after = i + 1 < beats.size() ? beats[i + 1].seconds - beats[i].seconds : INFINITY;
  const auto [shorter, longer] = std::minmax(before, after);
  return 60 / (longer > 1.6 * shorter ? shorter : (shorter + longer) / 2);
}

}  // namespace

Plot beats_plot(std::span<const BeatMark> beats, const Axis& time,
                const std::vector<SectionMark>& sections) {
  const double radius = beats.size() > 400 ? 1.5 : 2.2;
  ScatterLayer others{.label = "Beats"};
  ScatterLayer firsts{.label = "First beats of bars"};
  DataExtent tempos;
  for (std::size_t i = 0; i < beats.size() && beats.size() > 1; ++i) {
    const double bpm = local_bpm(beats, i);
    if (!std::isfinite(bpm)) continue;
    tempos.add(bpm);
    const bool first = beats[i].position == 1;
    (first ? firsts : others)
        .points.push_back({beats[i].seconds, bpm, first ? accent_color : muted_color,
                           first ? 1.5 * radius : radius});
  }
  const auto bars = std::ssize(firsts.points);
  const bool any = bars + std::ssize(others.points) > 0;
  Plot plot{
      .title = "Beats and sections",
      .subtitle = !any ? "No beat was found"
                       : counted(std::ssize(beats), "beat") +
                             (bars > 0 ? " in " + counted(bars, "bar") : "") +
                             ", each at the height of its own tempo",
      .x = time,
      .y = {.label = "Beats a minute",
            .range = any ? AxisRange{0.88 * tempos.low, 1.12 * tempos.high} : AxisRange{60, 180}}};
  plot.layers.emplace_back(section_spans(sections));
  // The smaller dots lie on top, or in a long song they would all be hidden.
  plot.layers.emplace_back(std::move(firsts));
  plot.layers.emplace_back(std::move(others));
  return plot;
}

Plot close_beats_plot(std::span<const BeatMark> beats, std::span<const float> rises,
                      double start_seconds, double step_seconds, const Axis& time) {
  const auto is_shown = [&](double seconds) {
    return seconds >= time.range.from && seconds <= time.range.to;
  };
  LineLayer line{.color = ink_color, .width = 1.1, .filled = true, .label = "Rise of the bands"};
  double peak = 0.1;
  for (std::size_t i = 0; i < rises.size(); ++i) {
    const double seconds = start_seconds + step_seconds * static_cast<double>(i);
    if (!is_shown(seconds)) continue;
    line.x.push_back(seconds);
    peak = std::max(peak, line.y.emplace_back(rises[i]));
  }
  RuleLayer others{.color = muted_color.with_alpha(0.55), .dashes = 0, .label = "Beats"};
  RuleLayer firsts{.color = accent_color, .dashes = 0, .label = "First beats of bars"};
  for (const auto [seconds, position] : beats) {
    if (!is_shown(seconds)) continue;
    (position == 1 ? firsts : others)
        .at.push_back({seconds, position > 0 ? std::to_string(position) : ""});
  }
  Plot plot{.title = "Close up",
            .subtitle = "The beats over the onsets, in the middle of the song",
            .x = time,
            .y = {.label = "Mean rise", .range = {0, 1.15 * peak}},
            .grid = false};
  plot.layers.emplace_back(std::move(others));
  plot.layers.emplace_back(std::move(firsts));
  plot.layers.emplace_back(std::move(line));
  return plot;
}

}  // namespace sonatlas::render
