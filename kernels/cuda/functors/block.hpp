// A thread's share of a matrix product, for operands that cuBLAS could not take as they lie.
#pragma once

#include <array>

#include "kernels/cuda/launch.hpp"

namespace sonatlas::cuda {

// Sums that stay in registers. Twelve values are read for 32 multiply-adds.
struct Block {
  static constexpr int rows = 8;
  static constexpr int cols = 4;

  std::array<std::array<float, cols>, rows> sums{};

  // sums[r][c] += left(r) right(c)
  template <class Left, class Right>
  SONATLAS_DEVICE void add(const Left& left, const Right& right) {
    std::array<float, cols> factors{};
    SONATLAS_UNROLL
    for (int c = 0; c < cols; ++c) factors[c] = right(c);
    SONATLAS_UNROLL
    for (int r = 0; r < rows; ++r) {
      const float factor = left(r);
      SONATLAS_UNROLL
      for (int c = 0; c < cols; ++c) sums[r][c] += factor * factors[c];
    }
  }
};

}  // namespace sonatlas::cuda
