// Which eigenproblems reach cuSOLVER, and what the iteration waits for.
#include "engine/embedding/eigen.hpp"

#include <cmath>

#include "tests/cuda/emulated.hpp"

namespace sonatlas::test {
namespace {

// Checks the leading pairs of diag(100, 99, ...), and returns how often that was applied.
Index solve_diagonal(Backend& gpu, Index size, Index count) {
  Matrix diagonal(size, size);
  for (Index i = 0; i < size; ++i) diagonal(i, i) = 100 - static_cast<float>(i);
  const Buffer<float> matrix = to_backend(gpu, diagonal);
  Index passes = 0;
  const auto apply = [&](View<const float> in, View<float> out) {
    ++passes;
    gpu.multiply(in, matrix.view(), out, {});
  };
  gpu.wait();
  emulation::counts() = {};
  const embedding::Eigenpairs pairs = embedding::leading_eigenpairs(gpu, size, apply, count);
  for (Index i = 0; i < count; ++i) {
    EXPECT_NEAR(pairs.values[i], 100 - i, 1e-2);
    EXPECT_NEAR(std::abs(pairs.vectors(i, i)), 1, 1e-3);
  }
  return passes;
}

TEST_F(Emulated, OnlyALargeEigenproblemGoesToTheDevice) {
  const std::unique_ptr<Backend> gpu = open_gpu();
  solve_diagonal(*gpu, 256, 40);
  EXPECT_EQ(emulation::counts().library_calls, 1);
  solve_diagonal(*gpu, 257, 40);
  EXPECT_EQ(emulation::counts().library_calls, 2);
}

TEST_F(Emulated, ALanczosPassWaitsThreeTimes) {
  const std::unique_ptr<Backend> gpu = open_gpu();
  const Index passes = solve_diagonal(*gpu, 400, 3);
  EXPECT_GT(passes, 12);  // so that it has restarted
  // The others are for starting cuBLAS, for the first block and for the result.
  EXPECT_EQ(emulation::counts().synchronizations, 3 * passes + 3);
}

}  // namespace
}  // namespace sonatlas::test
