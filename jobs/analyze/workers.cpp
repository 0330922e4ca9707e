#include "jobs/analyze/workers.hpp"

#include <pthread.h>

#include <algorithm>
#include <condition_variable>
#include <list>
#include <mutex>
#include <thread>
#include <unordered_set>

#include "base/log.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "jobs/analyze/cost.hpp"
#include "jobs/analyze/read_ahead.hpp"

namespace sonatlas::jobs {
namespace {

// What --memory is shared out by: the program with its libraries, a worker on songs of ordinary
// length, and the frames of each further second of a long one.
constexpr Index program_bytes = Index{80} << 20;
constexpr Index worker_bytes = Index{48} << 20;
constexpr double ordinary_song_seconds = 600;
constexpr double bytes_a_second = 32 << 10;

constexpr std::size_t queue_capacity = 256;
constexpr std::chrono::duration<double> watch_step{0.05};

// A worker that is given up may wake at any time, so it shares the ownership of all it touches.
struct SharedWork {
  SharedWork(AnalysisRecipe recipe, std::vector<formats::InputFile> files)
      : recipe(std::move(recipe)), files(std::move(files)) {}

  const AnalysisRecipe recipe;
  const std::vector<formats::InputFile> files;
  ReadAhead read_ahead;

  std::mutex mutex;
  std::condition_variable for_workers;
  std::condition_variable for_caller;
  std::deque<std::size_t> unclaimed;
  std::deque<library::FileResult> finished;
  Index spare_bytes = 0;
  Index reserved_bytes = 0;
  bool stopping = false;
};

class AnalysisWorker {
 public:
  AnalysisWorker(std::shared_ptr<SharedWork> work, int device_share)
      : guard(work->recipe.notes), share(device_share), work_(std::move(work)) {}

  void run(const Backend& device) {
    std::exception_ptr error;
    try {
      const std::unique_ptr<Backend> backend = device.fork(share);
      guard.protect([&] { analyze_claimed_files(*backend); });
    } catch (...) {
      error = std::current_exception();
    }
    const std::scoped_lock lock(work_->mutex);
    failure = error;
    release_memory();
    done = true;
    work_->for_caller.notify_one();
  }

  // The caller holds the mutex for this and for the members below.
  void release_memory() {
    if (reserved_bytes_ == 0) return;
    work_->reserved_bytes -= std::exchange(reserved_bytes_, 0);
    work_->for_workers.notify_all();
  }

  DecoderGuard guard;
  const int share;
  std::exception_ptr failure;
  std::deque<std::size_t> claimed;  // not yet delivered; the last is being decoded
  bool done = false;

 private:
  void analyze_claimed_files(Backend& backend) {
    FileAnalyzer analyzer(backend, work_->recipe, guard,
                          [&](double seconds) { reserve_memory(seconds); });
    try {
      while (const formats::InputFile* file = claim()) {
        analyzer.add(*file);
        deliver(analyzer.take_finished());
      }
    } catch (const Interrupted&) {
      if (guard.given_up()) return;
    }
    analyzer.flush();
    deliver(analyzer.take_finished());
  }

  const formats::InputFile* claim() {
    const std::scoped_lock lock(work_->mutex);
    release_memory();
    if (work_->stopping || work_->unclaimed.empty()) return nullptr;
    claimed.push_back(work_->unclaimed.front());
    work_->unclaimed.pop_front();
    // With every worker claiming in turn, this is about the file that this one takes next.
    if (share <= std::ssize(work_->unclaimed)) {
      work_->read_ahead.request(work_->files[work_->unclaimed[share - 1]].path);
    }
    return &work_->files[claimed.back()];
  }

  // Long songs take turns when they do not fit side by side. A file that is opened a second time
  // gives back what it had.
  void reserve_memory(double seconds) {
    std::unique_lock lock(work_->mutex);
    release_memory();
    if (seconds <= ordinary_song_seconds) return;
    const auto bytes =
        static_cast<Index>(std::min(seconds - ordinary_song_seconds, 1e7) * bytes_a_second);
    work_->for_workers.wait(lock, [&] {
      return work_->stopping || work_->reserved_bytes == 0 ||
             work_->reserved_bytes + bytes <= work_->spare_bytes;
    });
    work_->reserved_bytes += reserved_bytes_ = bytes;
  }

  void deliver(std::vector<library::FileResult> results) {
    std::unique_lock lock(work_->mutex);
    for (library::FileResult& result : results) {
      work_->for_workers.wait(
          lock, [&] { return work_->stopping || work_->finished.size() < queue_capacity; });
      work_->finished.push_back(std::move(result));
      claimed.pop_front();
      work_->for_caller.notify_one();
    }
  }

  std::shared_ptr<SharedWork> work_;
  Index reserved_bytes_ = 0;
};

class WorkerPool {
 public:
  WorkerPool(Context& context, std::shared_ptr<SharedWork> work)
      : backend_(context.backend()), work_(std::move(work)) {
    const Index budget = context.memory_bytes() - program_bytes;
    const Index wanted = std::min<Index>(context.threads(), std::ssize(work_->files));
    size_ = static_cast<int>(std::clamp<Index>(budget / worker_bytes, 1, wanted));
    share_ = size_;
    if (size_ < wanted) log::info("--memory leaves room for {}", counted(size_, "worker"));
    work_->spare_bytes = budget - size_ * worker_bytes;
    for (std::size_t i = 0; i < work_->files.size(); ++i) work_->unclaimed.push_back(i);
  }
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;

  // After an error of the caller's own, such as a full disk.
  ~WorkerPool() {
    std::unique_lock lock(work_->mutex);
    stop();
    while (!threads_.empty()) watch(lock);
  }

  void run(const std::function<void(const library::FileResult&)>& accept,
           const std::function<void()>& tick) {
    std::unique_lock lock(work_->mutex);
    while (true) {
      if (interrupt_requested() || failure_) stop();
      while (!work_->stopping && std::ssize(threads_) < size_ && !work_->unclaimed.empty()) start();
      if (threads_.empty() && work_->finished.empty()) break;
      watch(lock);
      const std::deque<library::FileResult> results = std::exchange(work_->finished, {});
      work_->for_workers.notify_all();
      lock.unlock();
      for (const library::FileResult& result : results) accept(result);
      if (tick) tick();
      lock.lock();
    }
    if (failure_) std::rethrow_exception(failure_);
    if (work_->stopping) throw Interrupted();
  }

 private:
  struct Running {
    std::shared_ptr<AnalysisWorker> worker;
    std::thread thread;
  };

  void start() {
    auto worker = std::make_shared<AnalysisWorker>(work_, share_);
    threads_.push_back({worker, std::thread([worker, &device = backend_, job = current_job()] {
                          const JobScope scope(job);
                          worker->run(device);
                        })});
  }

  void stop() {
    work_->stopping = true;
    for (Running& running : threads_) running.worker->guard.pulse().cancel = true;
    work_->for_workers.notify_all();
  }

  // Waits a moment for news, then retires the workers that have ended, crashed or hung.
  void watch(std::unique_lock<std::mutex>& lock) {
    if (work_->finished.empty() || work_->stopping) work_->for_caller.wait_for(lock, watch_step);
    const auto now = std::chrono::steady_clock::now();
    const bool step_passed = now - last_step_ >= watch_step;
    if (step_passed) last_step_ = now;
    const double patience_seconds = work_->stopping ? 1 : work_->recipe.runner.stall_seconds;
    for (auto running = threads_.begin(); running != threads_.end();) {
      AnalysisWorker& worker = *running->worker;
      const int signal =
          step_passed ? worker.guard.inspect(watch_step.count(), patience_seconds) : 0;
      if (signal != 0) {
        give_up(*running, signal);
      } else if (worker.done) {
        running->thread.join();
        if (worker.failure) recover(worker);
      }
      running = running->thread.joinable() ? std::next(running) : threads_.erase(running);
    }
  }

  // When the device runs out of memory, fewer workers go on with smaller batches.
  void recover(const AnalysisWorker& worker) {
    constexpr int most_halvings = 8;
    try {
      std::rethrow_exception(worker.failure);
    } catch (const OutOfMemory& error) {
      work_->unclaimed.insert(work_->unclaimed.begin(), worker.claimed.begin(),
                              worker.claimed.end());
      if (worker.share < share_) return;  // it began before the last halving
      if (++halvings_ <= most_halvings) {
        log::debug("{}; halving the batches", error.what());
        share_ *= 2;
        size_ = std::max(size_ - 1, 1);
      } else if (!failure_) {
        failure_ = worker.failure;
      }
    } catch (...) {
      if (!failure_) failure_ = worker.failure;
    }
  }

  void give_up(Running& running, int signal) {
    // A thread cannot be ended from outside, but it can be kept from competing.
    const sched_param no_priority{};
    pthread_setschedparam(running.thread.native_handle(), SCHED_IDLE, &no_priority);
    running.thread.detach();
    AnalysisWorker& worker = *running.worker;
    worker.release_memory();
    if (work_->stopping) return;
    if (signal == CasualtyNotes::hang) worker.guard.restart(signal);
    work_->finished.push_back(
        library::skipped_file(work_->files[worker.claimed.back()], CasualtyNotes::reason(signal)));
    work_->unclaimed.insert(work_->unclaimed.begin(), worker.claimed.begin(),
                            worker.claimed.end() - 1);
  }

  Backend& backend_;
  std::shared_ptr<SharedWork> work_;
  int size_ = 1;
  int share_ = 1;  // each worker's batches suit one of this many
  int halvings_ = 0;
  std::exception_ptr failure_;
  std::list<Running> threads_;
  std::chrono::steady_clock::time_point last_step_;
};

}  // namespace

void analyze_files(Context& context, AnalysisRecipe recipe, std::vector<formats::InputFile> files,
                   const std::function<void(const library::FileResult&)>& accept,
                   const std::function<void()>& tick) {
  if (files.empty()) return;
  std::unordered_set<std::string> accepted;
  context.run_work(analysis_cpu_seconds(recipe, files), [&] {
    std::erase_if(files, [&](const auto& file) { return accepted.contains(file.path.native()); });
    if (files.empty()) return;
    WorkerPool(context, std::make_shared<SharedWork>(recipe, files))
        .run(
            [&](const library::FileResult& result) {
              accept(result);
              accepted.insert(result.record.path);
            },
            tick);
  });
}

}  // namespace sonatlas::jobs
