#include "engine/embedding/mds.hpp"

#include <gmock/gmock.h>

#include <numeric>

#include "base/parallel.hpp"
#include "engine/embedding/eigen.hpp"
#include "engine/embedding/pca.hpp"
#include "kernels/buffer.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "tests/engine/embedding/samples.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::embedding {
namespace {

void expect_same_distances(const Matrix& a, const Matrix& b, double slack) {
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = i % 13; j < i; j += 13) {
      ASSERT_NEAR(test::row_distance(a, i, a, j), test::row_distance(b, i, b, j), slack);
    }
  }
}

DistanceSource source_of(Backend& backend, const Matrix& points) {
  return [&](std::span<const Index> landmarks) {
    return [&, chosen = std::vector(landmarks.begin(), landmarks.end())](
               std::span<const Index> rows, View<float> out) {
      Matrix distances(out.rows, out.cols);
      for (Index i = 0; i < out.rows; ++i) {
        for (Index l = 0; l < out.cols; ++l)
          distances(i, l) = test::row_distance(points, rows[i], points, chosen[l]);
      }
      upload(backend, distances.data(), out);
    };
  };
}

TEST(LeadingEigenpairs, FindsTheLargestOfACrowdedSpectrumBesideLargerNegativeOnes) {
  const auto backend = make_cpu_backend();
  constexpr Index size = 400;
  Matrix diagonal(size, size);
  for (Index i = 0; i < size; ++i) diagonal(i, i) = 100 - static_cast<float>(i);
  const Buffer<float> matrix = to_backend(*backend, diagonal);
  const Eigenpairs pairs = leading_eigenpairs(
      *backend, size,
      [&](View<const float> in, View<float> out) { backend->multiply(in, matrix.view(), out, {}); },
      3);
  for (Index i = 0; i < 3; ++i) {
    EXPECT_NEAR(pairs.values[i], 100 - i, 1e-2);
    EXPECT_NEAR(std::abs(pairs.vectors(i, i)), 1, 1e-3);
  }
}

TEST(Mds, RecoversEuclideanPointsByEitherSolver) {
  const auto backend = make_cpu_backend();
  for (const Index rows : {1, 2, 3, 20, 330}) {
    const Matrix points = test::clustered_points(rows, 3, 2, 2, 0.5);
    const Matrix distances = test::all_distances(points);
    const MdsResult result = classical_mds(*backend, distances, 5);
    expect_same_distances(points, result.coordinates, 1e-3);
    const Matrix components = pca(*backend, points, 5);
    for (Index i = 0; i < rows; ++i) {
      EXPECT_LT(test::row_distance(components, i, result.coordinates, i), 1e-3);
      EXPECT_EQ(result.coordinates(i, 3), 0);
    }
    const ThreadLimit one(1);
    EXPECT_TRUE(classical_mds(*backend, distances, 5).coordinates == result.coordinates);
  }
}

TEST(Mds, CoincidentPointsLieAtTheOrigin) {
  const auto backend = make_cpu_backend();
  for (const Index rows : {4, 300}) {
    EXPECT_TRUE(classical_mds(*backend, Matrix(rows, rows), 2).coordinates == Matrix(rows, 2));
    EXPECT_TRUE(pca(*backend, Matrix(rows, 3, 7), 2) == Matrix(rows, 2));
  }
}

TEST(Mds, LandmarksAndExtensionAreExactInAPlane) {
  const auto backend = make_cpu_backend();
  const Matrix points = test::clustered_points(200, 2, 3, 4);
  const Matrix scaled = landmark_mds(*backend, source_of(*backend, points), 200, 12, 2);
  expect_same_distances(points, scaled, 1e-3);

  std::vector<Index> rows(200);
  std::iota(rows.begin(), rows.end(), 0);
  Matrix extended = scaled;
  std::fill_n(extended.row(150).data(), 100, 0.0F);
  extend_mds(*backend, source_of(*backend, points), std::span(rows).first(150),
             std::span(rows).last(50), 20, extended);
  for (Index i = 0; i < 200; ++i)
    EXPECT_LE(test::row_distance(scaled, i, extended, i), i < 150 ? 0 : 1e-3);
}

TEST(Mds, LandmarksFollowTheLimitAndTheMemory) {
  const MdsOptions options;
  EXPECT_EQ(mds_landmark_count(10000, options, Index{1} << 30), 10000);
  EXPECT_EQ(mds_landmark_count(100000, options, Index{1} << 40), options.landmarks);
  EXPECT_EQ(mds_landmark_count(10000, options, 4'000'000), 1000);
  EXPECT_EQ(mds_landmark_count(20, options, -5), 20);
}

TEST(Mds, RefusesWhatIsNoDistanceMatrix) {
  const auto backend = make_cpu_backend();
  EXPECT_FAILS_WITH(classical_mds(*backend, Matrix(2, 3), 2), Error, "square");
  EXPECT_FAILS_WITH(classical_mds(*backend, Matrix(2, 2, 1), 2), Error, "diagonal");
  Matrix lopsided(3, 3);
  lopsided(2, 1) = 1;
  EXPECT_FAILS_WITH(classical_mds(*backend, lopsided, 2), Error, "symmetric");
}

// Any axes that span the points keep their distances.
TEST(Pca, OfASampleProjectsEveryPoint) {
  const auto backend = make_cpu_backend();
  const Matrix points = test::clustered_points(103, 5, 3, 1);
  expect_same_distances(points, pca(*backend, points, 5, 20), 1e-3);
}

TEST(Pca, WideTablesKeepTheirDistances) {
  const auto backend = make_cpu_backend();
  const Matrix points = test::clustered_points(30, 600, 3, 1);
  expect_same_distances(points, pca(*backend, points, 40), 1e-2);
}

}  // namespace
}  // namespace sonatlas::embedding
