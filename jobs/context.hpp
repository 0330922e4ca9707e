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

  // Opened on first use.
  Backend& backend();
  void use_backend(std::unique_ptr<Backend> backend) { backend_ = std::move(backend); }

  // Does `work`, which searches or lays out this many rows, and which can be started again.
  void run_collection_work(Index rows, const std::function<void()>& work);

 private:
  Resources resources_;
  Settings settings_;
  ThreadLimit thread_limit_;
  std::unique_ptr<Backend> backend_;
};

}  // namespace sonatlas::jobs
