#include "engine/similarity/kl.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "base/random.hpp"
#include "engine/similarity/table_rows.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::similarity {
namespace {

// Every fifth is like a tone: almost no variance in most directions, and far from the others. Every
// seventh is nearly the one before it.
Gaussians awkward_gaussians(Index count, Index d) {
  Random random(3);
  Gaussians all{{count, d}, {count, d * d}};
  for (Index i = 0; i < count; ++i) {
    const bool tone = i % 5 == 4;
    Array2<double> factor(d, tone ? 1 : 2 * d);
    for (double& value : factor.flat()) value = random.normal();
    for (Index r = 0; r < d; ++r) {
      all.means(i, r) =
          static_cast<float>(tone ? 90 + 0.01 * random.normal() : 30 + random.normal());
      for (Index c = 0; c < d; ++c) {
        double sum = r == c ? 1e-4 : 0;
        for (Index k = 0; k < factor.cols(); ++k) sum += factor(r, k) * factor(c, k);
        all.covariances(i, r * d + c) = static_cast<float>(sum);
      }
    }
    if (i % 7 != 6) continue;
    std::copy_n(all.covariances.row(i - 1).data(), d * d, all.covariances.row(i).data());
    for (Index r = 0; r < d; ++r) all.means(i, r) = all.means(i - 1, r) + 1e-3F;
  }
  return all;
}

// (tr(B^-1 A) + e' B^-1 e - d) / 2 by Gauss-Jordan elimination. The determinants cancel in the mean
// of the two directions.
long double textbook_direction(const Gaussians& all, Index a, Index b) {
  const Index d = all.means.cols();
  const auto e = [&](Index r) {
    return static_cast<long double>(all.means(a, r)) - all.means(b, r);
  };
  Array2<long double> system(d, 2 * d);
  for (Index r = 0; r < d; ++r) {
    for (Index c = 0; c < d; ++c) {
      system(r, c) = all.covariances(b, r * d + c);
      system(r, d + c) = all.covariances(a, r * d + c) + e(r) * e(c);
    }
  }
  for (Index pivot = 0; pivot < d; ++pivot) {
    for (Index r = 0; r < d; ++r) {
      const long double share = r == pivot ? 0 : system(r, pivot) / system(pivot, pivot);
      long double* row = &system(r, 0);
      const long double* from = &system(pivot, 0);
      for (Index c = pivot; c < 2 * d; ++c) row[c] -= share * from[c];
    }
  }
  long double trace = 0;
  for (Index r = 0; r < d; ++r) trace += system(r, d + r) / system(r, r);
  return (trace - d) / 2;
}

double textbook_kl(const Gaussians& all, Index a, Index b) {
  return static_cast<double>((textbook_direction(all, a, b) + textbook_direction(all, b, a)) / 2);
}

TEST(Kl, MatchesTheTextbookEvenForTonesAndNearCopies) {
  const auto backend = make_cpu_backend();
  for (const Index d : {1, 3, 20}) {
    const Gaussians all = awkward_gaussians(37, d);
    const KlTable table(*backend, all);
    const Matrix matrix = table.matrix();
    const Matrix outside = table.divergences(all);
    for (Index i = 0; i < 37; ++i) {
      EXPECT_EQ(matrix(i, i), 0);
      EXPECT_EQ(outside(i, i), 0);
      for (Index j = 0; j < i; ++j) {
        const double expected = textbook_kl(all, i, j);
        EXPECT_NEAR(matrix(i, j), expected, 1e-3 * expected + 1e-5);
        EXPECT_NEAR(outside(i, j), expected, 1e-3 * expected + 1e-5);
        EXPECT_NEAR(kl_divergence(all.means.row(i), all.covariances.row(i), all.means.row(j),
                                  all.covariances.row(j)),
                    expected, 1e-6 * expected + 1e-6);
      }
    }
  }
}

TEST(Kl, EveryRouteGivesTheSameBitsAcrossTiles) {
  const auto backend = make_cpu_backend();
  const Index size = KlTable::tile_size + 77;
  const KlTable table(*backend, awkward_gaussians(size, 3));
  const Matrix matrix = table.matrix();
  Buffer<float> held(*backend, size, size);
  {
    const ThreadLimit one(1);
    table.matrix(held.view());
  }
  EXPECT_TRUE(to_host(*backend, held.view()) == matrix);

  const RowRange range{KlTable::tile_size - 9, 30};
  const Matrix rows = table.rows(range);
  const Neighbors whole = table.neighbors(5);
  const Neighbors tail = table.neighbors(5, {size - 20, 20});
  for (Index i = 0; i < range.count; ++i) {
    const Index row = range.first + i;
    std::vector<std::pair<float, Index>> sorted;
    for (Index j = 0; j < size; ++j) {
      ASSERT_EQ(rows(i, j), matrix(row, j));
      ASSERT_EQ(rows(i, j), matrix(j, row));
      if (j != row) sorted.emplace_back(rows(i, j), j);
    }
    std::partial_sort(sorted.begin(), sorted.begin() + 5, sorted.end());
    for (Index c = 0; c < 5; ++c) {
      EXPECT_EQ(whole.index(row, c), sorted[c].second);
      EXPECT_EQ(whole.distance(row, c), sorted[c].first);
    }
  }
  for (Index i = 0; i < 20; ++i) EXPECT_EQ(tail.index(i, 4), whole.index(size - 20 + i, 4));
}

TEST(Kl, AnOutsideCopyFindsItsOriginal) {
  const auto backend = make_cpu_backend();
  const Gaussians all = awkward_gaussians(30, 6);
  const std::vector<Index> rows = {4, 11};
  const Neighbors found =
      KlTable(*backend, all)
          .neighbors({select_rows(all.means, rows), select_rows(all.covariances, rows)}, 99);
  EXPECT_EQ(found.index.cols(), 30);
  EXPECT_EQ(found.index(0, 0), 4);
  EXPECT_EQ(found.index(1, 0), 11);
  EXPECT_EQ(found.distance(0, 0), 0);
}

TEST(Kl, MendsRoundingButRefusesWhatIsNoGaussian) {
  const auto backend = make_cpu_backend();
  Gaussians all = awkward_gaussians(3, 2);
  std::fill_n(all.covariances.row(1).data(), 4, 1.0F);
  all.covariances(1, 3) = 0.9999999F;
  EXPECT_TRUE(std::isfinite(KlTable(*backend, all).matrix()(0, 1)));
  all.covariances(1, 3) = -1;
  EXPECT_FAILS_WITH(KlTable(*backend, all), Error, "covariance 1 is not positive definite");
  all.means(2, 1) = NAN;
  EXPECT_FAILS_WITH(KlTable(*backend, all), Error, "row 2, column 1 is NaN");
  all.means = Matrix(3, 5);
  EXPECT_FAILS_WITH(KlTable(*backend, all), Error, "not Gaussians");
}

}  // namespace
}  // namespace sonatlas::similarity
