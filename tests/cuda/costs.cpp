#include "tests/cuda/costs.hpp"

#include <gmock/gmock.h>

#include <algorithm>

namespace sonatlas::test {

void Stage::add(const emulation::Counts& counts) {
  totals_.launches += counts.kernels + counts.library_calls;
  totals_.waits += counts.synchronizations;
  totals_.bus_bytes += counts.upload_bytes + counts.download_bytes;
  totals_.copied_bytes += counts.device_copy_bytes;
  for (const emulation::Launch& launch : counts.launches) {
    // A template counts as one kernel, so that its forms cannot each stay under a real share.
    Kernel& kernel = kernels_[std::string(launch.kernel.substr(0, launch.kernel.find('<')))];
    const Index steps = launch.threads + launch.turns;
    kernel.fewest_threads =
        kernel.launches++ == 0 ? launch.threads : std::min(kernel.fewest_threads, launch.threads);
    kernel.most_threads = std::max(kernel.most_threads, launch.threads);
    kernel.longest_loop = std::max(kernel.longest_loop, launch.longest_loop);
    kernel.steps += steps;
    if (launch.threads < least_threads) kernel.narrow_steps += steps;
    steps_ += steps;
  }
}

double Stage::share(Index steps) const {
  return static_cast<double>(steps) / static_cast<double>(steps_);
}

Costs Stage::costs() const {
  Costs costs = totals_;
  for (const auto& [name, kernel] : kernels_) {
    costs.longest_loop = std::max(costs.longest_loop, kernel.longest_loop);
    costs.narrow_percent += 100 * share(kernel.narrow_steps);
    if (share(kernel.narrow_steps) >= real_share) costs.narrow.push_back(name);
  }
  return costs;
}

std::string Stage::table() const {
  std::string text = fmt::format(
      "{} launches, {} waits, {} bytes over the bus, {} copied within, {} steps, {:.1f}% narrow\n",
      totals_.launches, totals_.waits, totals_.bus_bytes, totals_.copied_bytes, steps_,
      costs().narrow_percent);
  for (const auto& [name, kernel] : kernels_) {
    text += fmt::format(
        "  {:<18}{:>5} x {:>8} to {:>8} threads, loop {:>5}, share {:>5.1f}%, narrow {:>5.1f}%\n",
        name, kernel.launches, kernel.fewest_threads, kernel.most_threads, kernel.longest_loop,
        100 * share(kernel.steps), 100 * share(kernel.narrow_steps));
  }
  return text;
}

void expect_costs(const std::string& name, const Stage& stage, const Costs& pinned) {
  SCOPED_TRACE(name);
  fmt::print("{}: {}", name, stage.table());
  const Costs costs = stage.costs();
  EXPECT_EQ(costs.launches, pinned.launches);
  EXPECT_EQ(costs.waits, pinned.waits);
  EXPECT_NEAR(costs.bus_bytes, pinned.bus_bytes, 0.01 * pinned.bus_bytes);
  EXPECT_NEAR(costs.copied_bytes, pinned.copied_bytes, 0.01 * pinned.copied_bytes);
  EXPECT_NEAR(costs.longest_loop, pinned.longest_loop, 0.1 * pinned.longest_loop);
  EXPECT_NEAR(costs.narrow_percent, pinned.narrow_percent, 1);
  EXPECT_EQ(costs.narrow, pinned.narrow);
}

}  // namespace sonatlas::test
