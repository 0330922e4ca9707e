#include "jobs/context.hpp"

#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/text.hpp"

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
  if (resources_.backend.name != "auto") backend();
}

void Context::run_collection_work(Index /*rows*/, const std::function<void()>& work) { work(); }

Backend& Context::backend() {
  if (!backend_) backend_ = open_backend(resources_.backend);
  return *backend_;
}

}  // namespace sonatlas::jobs
