#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <latch>
#include <thread>
#include <vector>

#include "kernels/blas_turn.hpp"
#include "kernels/cpu/cpu_backend.hpp"

namespace sonatlas {
namespace {

TEST(Blas, KnowsItsThreadLimit) { EXPECT_GT(BlasTurn::limit(), 1); }

// Each product outlasts a time slice, so that even on two cores most threads are in one at once.
TEST(Blas, ServesMoreWorkersThanItWasBuiltFor) {
  constexpr Index side = 256;
  constexpr Index depth = 4096;
  const int workers = std::min(4 * BlasTurn::limit(), 1024);
  const std::unique_ptr<Backend> cpu = make_cpu_backend();
  const std::vector<float> ones(side * depth, 1);
  std::latch ready(workers);
  std::atomic<int> right = 0;

  ::testing::internal::CaptureStderr();
  std::vector<std::thread> threads;
  threads.reserve(workers);
  for (int i = 0; i < workers; ++i) {
    threads.emplace_back([&] {
      const std::unique_ptr<Backend> fork = cpu->fork(workers);
      std::vector<float> product(side * side);
      ready.arrive_and_wait();
      fork->multiply({ones.data(), side, depth, depth}, {ones.data(), side, depth, depth},
                     {product.data(), side, side, side}, {.transpose_b = true});
      if (product.front() == depth && product.back() == depth) ++right;
    });
  }
  for (std::thread& thread : threads) thread.join();

  EXPECT_EQ(::testing::internal::GetCapturedStderr(), "");
  EXPECT_EQ(right, workers);
}

}  // namespace
}  // namespace sonatlas
