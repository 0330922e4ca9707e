#include "base/progress.hpp"

#include "base/error.hpp"

namespace sonatlas {
namespace {

thread_local std::shared_ptr<JobControl> job_of_this_thread;

}  // namespace

JobScope::JobScope(std::shared_ptr<JobControl> job)
    : outer_(std::exchange(job_of_this_thread, std::move(job))) {}

JobScope::~JobScope() { job_of_this_thread = std::move(outer_); }

std::shared_ptr<JobControl> current_job() { return job_of_this_thread; }

Progress::Progress(std::string stage, Index total, std::string unit)
    : state_{.stage = std::move(stage), .unit = std::move(unit), .total = total} {}

Progress::~Progress() { report(true); }

void Progress::advance(Index count) {
  done_ += count;
  report(false);
}

void Progress::report(bool finished) {
  if (!job_ || !job_->listener_) return;
  const std::scoped_lock lock(job_->mutex_);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  if (!finished && elapsed.count() < state_.elapsed_seconds + 0.1) return;
  state_.done = done_;
  state_.elapsed_seconds = elapsed.count();
  state_.finished = finished;
  job_->listener_(state_);
}

bool interrupt_requested() {
  return job_of_this_thread && job_of_this_thread->interrupt_requested();
}

void throw_if_interrupted() {
  if (interrupt_requested()) throw Interrupted();
}

}  // namespace sonatlas
