#include "engine/similarity/neighbors.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "base/random.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::similarity {
namespace {

Matrix normal_vectors(Index rows, Index cols, std::uint64_t seed = 1) {
  Random random(seed);
  Matrix points(rows, cols);
  for (float& value : points.flat()) value = static_cast<float>(random.normal());
  return points;
}

double naive_distance(std::span<const float> a, std::span<const float> b, Distance distance) {
  double ab = 0;
  double aa = 0;
  double bb = 0;
  double apart = 0;
  for (std::size_t c = 0; c < a.size(); ++c) {
    const double x = a[c];
    const double y = b[c];
    ab += x * y;
    aa += x * x;
    bb += y * y;
    apart += (x - y) * (x - y);
  }
  if (distance == Distance::euclidean) return std::sqrt(apart);
  return distance == Distance::cosine ? 1 - ab / std::sqrt(aa * bb) : -ab;
}

void expect_exact(const Neighbors& found, const Matrix& queries, const Matrix& table,
                  Distance distance, Index step = 1) {
  for (Index i = 0; i < queries.rows(); i += step) {
    std::vector<double> sorted;
    for (Index j = 0; j < table.rows(); ++j) {
      if (&queries != &table || i != j)
        sorted.push_back(naive_distance(queries.row(i), table.row(j), distance));
    }
    std::partial_sort(sorted.begin(), sorted.begin() + found.index.cols(), sorted.end());
    for (Index c = 0; c < found.index.cols(); ++c) {
      const double slack =
          1e-5 * std::abs(sorted[c]) + (distance == Distance::euclidean ? 0 : 1e-5);
      ASSERT_NEAR(found.distance(i, c), sorted[c], slack);
      ASSERT_NEAR(naive_distance(queries.row(i), table.row(found.index(i, c)), distance), sorted[c],
                  slack);
    }
  }
}

TEST(NearestNeighbors, MatchANaiveSearchForAnyRangeAndThreads) {
  const auto backend = make_cpu_backend();
  const Matrix table = normal_vectors(1100, 23);
  const Matrix queries = normal_vectors(13, 23, 2);
  for (const Distance distance : {Distance::euclidean, Distance::cosine, Distance::inner_product}) {
    const Neighbors whole = nearest_within(*backend, table, distance, 9);
    expect_exact(whole, table, table, distance, 41);
    expect_exact(nearest(*backend, queries, table, distance, 9), queries, table, distance);
    const ThreadLimit one(1);
    EXPECT_TRUE(nearest_within(*backend, table, distance, 9) == whole);
    const Neighbors part = nearest_within(*backend, table, distance, 9, {501, 590});
    EXPECT_TRUE(std::equal(part.index.flat().begin(), part.index.flat().end(),
                           whole.index.row(501).data()));
    EXPECT_TRUE(std::equal(part.distance.flat().begin(), part.distance.flat().end(),
                           whole.distance.row(501).data()));
  }
}

TEST(NearestNeighbors, StayExactInTightClustersFarApartAndAtAnyScale) {
  const auto backend = make_cpu_backend();
  for (const float scale : {1e-25F, 1.0F, 1e25F}) {
    Matrix table = normal_vectors(120, 5);
    for (Index i = 0; i < table.rows(); ++i) {
      for (float& value : table.row(i)) value = (value + (i % 2 == 0 ? 3e4F : 0)) * scale;
    }
    expect_exact(nearest_within(*backend, table, Distance::euclidean, 4), table, table,
                 Distance::euclidean);
  }
}

TEST(NearestNeighbors, TiesGoToTheLowerRow) {
  const auto backend = make_cpu_backend();
  for (const Distance distance : {Distance::euclidean, Distance::cosine, Distance::inner_product}) {
    const Neighbors found = nearest_within(*backend, Matrix(600, 7, 0.3F), distance, 3);
    EXPECT_THAT(found.index.row(1), ::testing::ElementsAre(0, 2, 3));
    EXPECT_THAT(found.index.row(599), ::testing::ElementsAre(0, 1, 2));
  }
}

TEST(NearestNeighbors, SmallAndWrongTables) {
  const auto backend = make_cpu_backend();
  for (const Index rows : {0, 1, 2, 3}) {
    const Matrix table = normal_vectors(rows, 4);
    const Neighbors found = nearest_within(*backend, table, Distance::cosine, 32);
    EXPECT_EQ(found.index.cols(), std::max<Index>(rows - 1, 0));
    expect_exact(found, table, table, Distance::cosine);
  }
  EXPECT_FAILS_WITH(nearest(*backend, Matrix(1, 2), Matrix(5, 3), Distance::cosine, 1), Error,
                    "2 columns");
  EXPECT_FAILS_WITH(nearest_within(*backend, Matrix(5, 3), Distance::cosine, 1, {3, 3}), Error,
                    "not within");
  EXPECT_FAILS_WITH(nearest_within(*backend, Matrix(5, 3, INFINITY), Distance::cosine, 1), Error,
                    "infinite");
}

}  // namespace
}  // namespace sonatlas::similarity
