// What every job is given: settings, resources and the back end.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>

#include "base/parallel.hpp"
#include "jobs/settings.hpp"
#include "kernels/select.hpp"

namespace sonatlas::jobs {

struct Resources {
  BackendChoice backend;
  int threads = 0;         // 0: every core
  Index memory_bytes = 0;  // 0: 4 GB, or half of the machine's memory if that is less
  std::uint64_t seed = 0;
};

// "512M", "2GB", "1.5 GiB", in powers of 1024, or plain bytes. Throws UsageError.
Index parse_size(std::string_view text);

class Context {
 public:
  // Opens a back end that was asked for by name at once, so that a missing GPU is an early error.
  explicit Context(const Resources& resources = {}, Settings settings = {});

  Settings& settings() { return settings_; }
  int threads() const { return resources_.threads; }
  Index memory_bytes() const { return resources_.memory_bytes; }
  std::uint64_t seed() const { return resources_.seed; }
  const BackendChoice& backend_choice() const { return resources_.backend; }

  // The one that was named. Under "auto", the CPU, except within run_work().
  Backend& backend();
  // As if it had been named.
  void use_backend(std::unique_ptr<Backend> backend) { named_ = std::move(backend); }

  // Of work that would take one core this long. The answer depends neither on the machine nor on
  // the threads nor on whether a GPU is open already, so that results do not either.
  bool repays_gpu(double cpu_seconds) const;

  // Does `work`, which takes its back end from backend() and keeps no reference to it. Under
  // "auto" that is the GPU if the work repays it and the GPU is sound. If the GPU then runs out of
  // memory, `work` is called again, on the CPU.
  void run_work(double cpu_seconds, const std::function<void()>& work);
  // The same, for work that searches or lays out this many rows.
  void run_collection_work(Index rows, const std::function<void()>& work);

 private:
  std::shared_ptr<Backend> gpu_for(double cpu_seconds);
  // Says what is in use, when that is news.
  void announce(const std::string& choice);

  Resources resources_;
  Settings settings_;
  ThreadLimit thread_limit_;
  std::shared_ptr<Backend> named_;
  std::unique_ptr<Backend> cpu_;
  std::weak_ptr<Backend> working_gpu_;  // run_work() holds it
  std::string announced_;
};

}  // namespace sonatlas::jobs
