#include "base/progress.hpp"

#include <mutex>
#include <utility>

#include "base/error.hpp"

namespace sonatlas {
namespace {

std::atomic<bool> interrupt_flag{false};
std::mutex listener_mutex;
std::function<void(const ProgressState&)> progress_listener;

}  // namespace

void set_progress_listener(std::function<void(const ProgressState&)> listener) {
  const std::scoped_lock lock(listener_mutex);
  progress_listener = std::move(listener);
}

Progress::Progress(std::string stage, Index total, std::string unit)
    : state_{.stage = std::move(stage), .unit = std::move(unit), .total = total} {}

Progress::~Progress() { report(true); }

void Progress::advance(Index count) {
  done_ += count;
  report(false);
}

void Progress::report(bool finished) {
  const std::scoped_lock lock(listener_mutex);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  if (!progress_listener || (!finished && elapsed.count() < state_.elapsed_seconds + 0.1)) return;
  state_.done = done_;
  state_.elapsed_seconds = elapsed.count();
  state_.finished = finished;
  progress_listener(state_);
}

void request_interrupt(bool requested) { interrupt_flag = requested; }

bool interrupt_requested() { return interrupt_flag; }

void throw_if_interrupted() {
  if (interrupt_flag) throw Interrupted();
}

}  // namespace sonatlas
