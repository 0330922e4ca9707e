// The CPU's paths for sizes that the table of cases would take too long to reach.
#include <gtest/gtest.h>

#include <algorithm>

#include "base/random.hpp"
#include "kernels/buffer.hpp"
#include "kernels/collection_ops.hpp"
#include "kernels/cpu/cpu_backend.hpp"

namespace sonatlas {
namespace {

template <class T>
Array2<T> below(Index limit, Index rows, Index cols, std::uint64_t seed) {
  Random random(seed);
  Array2<T> values(rows, cols);
  for (T& value : values.flat()) value = static_cast<T>(random.below(limit));
  return values;
}

// Sums of small whole numbers are exact.
TEST(LargeOnTheCpu, ProductsOfLongColumnsAreRight) {
  const auto cpu = make_cpu_backend();
  const Matrix values = below<float>(5, 17001, 101, 1);
  const Buffer<float> a = to_backend(*cpu, values);
  for (const Index shift : {0, 3}) {
    Buffer<float> c(*cpu, 101, 101 - shift);
    cpu->multiply(a.view(), a.view().col_range(shift, c.cols()), c.view(),
                  {.transpose_a = true, .alpha = 2});
    for (Index at = 0; at < c.view().size(); at += 37) {
      const Index i = at / c.cols();
      const Index j = at % c.cols();
      double sum = 0;
      for (Index k = 0; k < values.rows(); ++k) sum += values(k, i) * values(k, shift + j);
      ASSERT_EQ(c.view().row(i)[j], 2 * sum) << i << ", " << j;
    }
  }
}

// A few points among many take the path that the table checks.
TEST(LargeOnTheCpu, ALayoutMovesAllPointsAsItMovesAFew) {
  const auto cpu = make_cpu_backend();
  for (const Index dimensions : {1, 9}) {
    const Index count = 2200000 / dimensions;
    const Buffer<float> points = to_backend(*cpu, below<float>(9, dimensions, count, 2));
    const Buffer<RowId> partners = to_backend(*cpu, below<RowId>(count, 2, count, 3));
    const Buffer<RowId> offsets = to_backend(*cpu, below<RowId>(count, 2, 2, 4));
    const auto first_moved = [&](Index moving) {
      Buffer<float> moved(*cpu, dimensions, moving);
      cpu->collection().layout_steps(points.view().col_range(0, moving), points.view(),
                                     partners.view().col_range(0, moving), offsets.view(), {},
                                     moved.view());
      return to_host(*cpu, moved.view().col_range(0, 1000));
    };
    EXPECT_TRUE(first_moved(count) == first_moved(1000));
  }
}

}  // namespace
}  // namespace sonatlas
