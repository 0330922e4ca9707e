// How long work reports its progress, and learns that it should stop.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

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

// One job's link to whoever started it. Jobs that run side by side share none.
class JobControl {
 public:
  using Listener = std::function<void(const ProgressState&)>;

  // The listener is called from any thread, one call at a time, at most ten times a second for a
  // stage and once more at its end. It must not throw.
  explicit JobControl(Listener listener = {}) : listener_(std::move(listener)) {}

  // Safe in a signal handler. The request stands until it is withdrawn with `false`.
  void request_interrupt(bool requested = true) { interrupted_ = requested; }
  bool interrupt_requested() const { return interrupted_; }

 private:
  friend class Progress;

  std::atomic<bool> interrupted_{false};
  std::mutex mutex_;
  Listener listener_;
};

// Makes this thread work for a job while it lives. parallel_for() does so for its threads; any
// other thread that a job starts needs a scope of its own. Work outside any job is never
// interrupted, and reports to nobody.
class JobScope {
 public:
  explicit JobScope(std::shared_ptr<JobControl> job);
  JobScope(const JobScope&) = delete;
  JobScope& operator=(const JobScope&) = delete;
  ~JobScope();

 private:
  std::shared_ptr<JobControl> outer_;
};

// The job that this thread works for; null outside any.
std::shared_ptr<JobControl> current_job();

// A stage of the current job, for as long as it lives.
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

  std::shared_ptr<JobControl> job_ = current_job();
  ProgressState state_;
  std::atomic<Index> done_{0};
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// Of the current job.
bool interrupt_requested();

// Long loops call this often. Throws Interrupted.
void throw_if_interrupted();

}  // namespace sonatlas
