#include "jobs/context.hpp"

#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/log.hpp"
#include "base/text.hpp"
#include "jobs/runner_options.hpp"
#include "kernels/gpu_lender.hpp"

namespace sonatlas::jobs {
namespace {

Resources with_defaults(Resources resources) {
  constexpr int most_threads = 1024;
  constexpr Index least_memory = Index{64} << 20;
  const std::string& backend = resources.backend.name;
  if (backend != "auto" && backend != "cpu" && backend != "cuda") {
    fail<UsageError>("the back end must be auto, cpu or cuda, not \"{}\"", backend);
  }
  if (resources.threads < 0 || resources.threads > most_threads) {
    fail<UsageError>("threads must be from 1 to {}, not {}", most_threads, resources.threads);
  }
  if (resources.threads == 0) resources.threads = available_threads();
  if (resources.memory_bytes == 0) {
    resources.memory_bytes =
        std::min<Index>(Index{4} << 30, sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) / 2);
  }
  if (resources.memory_bytes < least_memory) {
    fail<UsageError>("memory must be at least {}, not {}", readable_size(least_memory),
                     readable_size(resources.memory_bytes));
  }
  return resources;
}

}  // namespace

Index parse_size(std::string_view text) {
  const std::string size = lower_case(trim(text));
  double number = 0;
  const char* end = size.data() + size.size();
  const auto parsed = std::from_chars(size.data(), end, number);
  const std::string_view unit = trim({parsed.ptr, end});
  int power = unit.empty() || unit == "b" ? 0 : -1;
  for (int i = 0; i < 4; ++i) {
    const std::string letter(1, "kmgt"[i]);
    if (unit == letter || unit == letter + "b" || unit == letter + "ib") power = i + 1;
  }
  const double bytes = std::ldexp(number, 10 * power);
  const bool valid = parsed.ec == std::errc{} && power >= 0 && bytes >= 1 && bytes < 0x1p60;
  if (!valid) fail<UsageError>("a memory size looks like 512M or 2G, not \"{}\"", text);
  return static_cast<Index>(bytes);
}

Context::Context(const Resources& resources, Settings settings)
    : resources_(with_defaults(resources)),
      settings_(std::move(settings)),
      thread_limit_(resources_.threads) {
  if (resources_.backend.name == "cpu") named_ = open_backend({"cpu"});
  if (resources_.backend.name != "cuda") return;
  try {
    named_ = borrow_gpu(resources_.backend.device);
  } catch (const Error& error) {
    fail("cannot use CUDA: {}", error.what());
  }
  announce(named_->description());
}

Backend& Context::backend() {
  if (named_) return *named_;
  if (const auto gpu = working_gpu_.lock()) return *gpu;
  if (!cpu_) cpu_ = open_backend({"cpu"});
  return *cpu_;
}

bool Context::repays_gpu(double cpu_seconds) const {
  constexpr int usual_cores = 4;
  return cpu_seconds >= usual_cores * settings_.get<RunnerOptions>().gpu_start_seconds;
}

void Context::run_work(double cpu_seconds, const std::function<void()>& work) {
  if (named_ || !working_gpu_.expired()) return work();
  try {
    if (const std::shared_ptr<Backend> gpu = gpu_for(cpu_seconds)) {
      working_gpu_ = gpu;
      return work();
    }
  } catch (const OutOfMemory& error) {
    log::warning("{}; going on with the CPU", error.what());
    announced_.clear();
  }
  work();
}

void Context::run_collection_work(Index rows, const std::function<void()>& work) {
  constexpr double seconds_a_row = 1e-3;  // of `embed`: see "What auto takes" in docs/gpu.md
  run_work(seconds_a_row * static_cast<double>(rows), work);
}

std::shared_ptr<Backend> Context::gpu_for(double cpu_seconds) {
  if (!repays_gpu(cpu_seconds)) {
    announce("the CPU: the work is too small to repay starting a GPU");
    return nullptr;
  }
  try {
    std::shared_ptr<Backend> gpu = borrow_gpu(resources_.backend.device);
    announce(gpu->description());
    return gpu;
  } catch (const Error& error) {
    // Python shows only warnings, and there a GPU lost to a fork would go unnoticed.
    if (gpu_was_inherited()) {
      log::warning("using the CPU: {}", error.what());
    } else {
      announce(fmt::format("the CPU: {}", error.what()));
    }
    return nullptr;
  }
}

void Context::announce(const std::string& choice) {
  if (std::exchange(announced_, choice) != choice) log::info("Using {}", choice);
}

}  // namespace sonatlas::jobs
