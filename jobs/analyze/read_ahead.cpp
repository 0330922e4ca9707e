#include "jobs/analyze/read_ahead.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

namespace sonatlas::jobs {
namespace {

void advise_reading(const Path& path) {
  constexpr off_t most_bytes = off_t{64} << 20;
  // Linux cuts one piece of advice down to the drive's read-ahead window, by default this.
  constexpr off_t step_bytes = off_t{128} << 10;
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return;
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return;
  for (off_t offset = 0; offset < std::min(status.st_size, most_bytes); offset += step_bytes) {
    posix_fadvise(descriptor, offset, step_bytes, POSIX_FADV_WILLNEED);
  }
  close(descriptor);
}

}  // namespace

struct ReadAhead::Requests {
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<Path> paths;
  bool closed = false;

  void serve() {
    std::unique_lock lock(mutex);
    while (true) {
      changed.wait(lock, [&] { return closed || !paths.empty(); });
      if (closed) return;
      const Path path = std::move(paths.front());
      paths.pop_front();
      lock.unlock();
      advise_reading(path);
      lock.lock();
    }
  }
};

ReadAhead::ReadAhead() : requests_(std::make_shared<Requests>()) {
  std::thread([requests = requests_] { requests->serve(); }).detach();
}

ReadAhead::~ReadAhead() {
  const std::scoped_lock lock(requests_->mutex);
  requests_->closed = true;
  requests_->changed.notify_one();
}

void ReadAhead::request(const Path& path) {
  // Where the drive is the bottleneck, the oldest requests have been overtaken by the workers.
  constexpr std::size_t most_waiting = 8;
  const std::scoped_lock lock(requests_->mutex);
  if (requests_->paths.size() == most_waiting) requests_->paths.pop_front();
  requests_->paths.push_back(path);
  requests_->changed.notify_one();
}

}  // namespace sonatlas::jobs
