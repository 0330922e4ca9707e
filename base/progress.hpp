// How long work reports its progress, and learns that it should stop.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <string>

#include "base/array.hpp"

namespace sonatlas {

struct ProgressState {
  std::string stage;  // "analyze"
  std::string unit;   // singular: "song"
  Index done = 0;
  Index total = 0;
  double elapsed_seconds = 0;
  bool finished = false;
};

// One listener serves the process. It is called from any thread, one call at a time, at most ten
// times a second for a stage and once more at its end. It must not throw.
void set_progress_listener(std::function<void(const ProgressState&)> listener);

// A stage of work, for as long as it lives.
class Progress {
 public:
  Progress(std::string stage, Index total, std::string unit);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  // Safe from any thread.
  void advance(Index count = 1);

 private:
  void report(bool finished);

  ProgressState state_;
  std::atomic<Index> done_{0};
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// Safe in a signal handler. The request stands until it is withdrawn with `false`.
void request_interrupt(bool requested = true);
bool interrupt_requested();

// Long loops call this often. Throws Interrupted.
void throw_if_interrupted();

}  // namespace sonatlas
