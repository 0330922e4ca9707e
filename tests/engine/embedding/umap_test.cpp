#include "engine/embedding/umap.hpp"

#include <gmock/gmock.h>
#include <hwy/targets.h>

#include <algorithm>

#include "base/parallel.hpp"
#include "engine/embedding/curve.hpp"
#include "engine/embedding/fuzzy_graph.hpp"
#include "engine/embedding/glyph_parameters.hpp"
#include "engine/embedding/mds.hpp"
#include "engine/embedding/pca.hpp"
#include "engine/embedding/trustworthiness.hpp"
#include "engine/similarity/kl.hpp"
#include "engine/similarity/table_rows.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "tests/engine/embedding/samples.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::embedding {
namespace {

using similarity::Distance;
constexpr UmapOptions brief_umap{.epochs = 60};

// Of the points from `first` on, the share whose nearest in the layout is of the same cluster.
double cluster_purity(Backend& backend, const Matrix& layout, Index clusters, Index first = 0) {
  const auto found = nearest_within(backend, layout, Distance::euclidean, 1);
  double same = 0;
  for (Index i = first; i < layout.rows(); ++i)
    same += found.index(i, 0) % clusters == i % clusters ? 1 : 0;
  return same / static_cast<double>(layout.rows() - first);
}

TEST(Umap, CurveIsTheReferenceImplementations) {
  // umap.umap_.find_ab_params(spread, min_dist)
  EXPECT_NEAR(fit_similarity_curve(0.1, 1).a, 1.57694, 1e-3);
  EXPECT_NEAR(fit_similarity_curve(0.1, 1).b, 0.89506, 1e-3);
  EXPECT_NEAR(fit_similarity_curve(0.5, 1).a, 0.58303, 1e-3);
  EXPECT_NEAR(fit_similarity_curve(0.5, 1).b, 1.33417, 1e-3);
  EXPECT_LT(fit_similarity_curve(1, 0.1).b, 2.5);
}

TEST(Umap, PartnersComeUpInProportionToTheFuzzyUnion) {
  // On a line at 0, 1 and 3, each list's weights are 1 and x = log2(3) - 1. So 0 and 2 are joined
  // by 2 x - x^2, and the other pairs by 1.
  const auto backend = make_cpu_backend();
  Matrix line(3, 1);
  line(1, 0) = 1;
  line(2, 0) = 3;
  const Partners partners =
      symmetric_partners(*backend, nearest_within(*backend, line, Distance::euclidean, 2), 2, 0, 0);
  const double x = std::log2(3.0) - 1;
  double far = 0;
  for (Index slot = 0; slot < partner_slots; ++slot) far += partners(slot, 0) == 2 ? 1 : 0;
  EXPECT_NEAR(far, partner_slots * (2 * x - x * x) / (1 + 2 * x - x * x), 1);
}

TEST(Umap, KeepsTheComponentsOfADisconnectedGraphApart) {
  const auto backend = make_cpu_backend();
  const Matrix points = test::clustered_points(300, 10, 6, 100);
  for (const Index dimensions : {2, 8}) {
    const Matrix layout = umap(*backend, points, Distance::euclidean, dimensions, brief_umap, 0);
    EXPECT_EQ(cluster_purity(*backend, layout, 6), 1);
    EXPECT_GT(trustworthiness(*backend, points, Distance::euclidean, layout, 10), 0.95);
  }
}

TEST(Umap, DependsOnTheSeedButNotOnTheThreads) {
  const auto backend = make_cpu_backend();
  const Matrix points = test::clustered_points(400, 6, 4, 2);
  const Matrix layout = umap(*backend, points, Distance::cosine, 2, brief_umap, 7);
  EXPECT_FALSE(umap(*backend, points, Distance::cosine, 2, brief_umap, 8) == layout);
  const ThreadLimit one(1);
  EXPECT_TRUE(umap(*backend, points, Distance::cosine, 2, brief_umap, 7) == layout);
}

TEST(Umap, FewPointsAndManyCopies) {
  const auto backend = make_cpu_backend();
  for (const Index distinct : {1, 2, 3, 20}) {
    std::vector<Index> rows(distinct * 25);
    for (Index i = 0; i < std::ssize(rows); ++i) rows[i] = i % distinct;
    const Matrix points = similarity::select_rows(test::clustered_points(distinct, 4, 1, 0), rows);
    const Matrix layout = umap(*backend, points, Distance::euclidean, 8, brief_umap, 0);
    for (Index i = 0; i < layout.rows(); ++i) {
      EXPECT_EQ(test::row_distance(layout, i, layout, rows[i]), 0);
      if (rows[i] != 0) {
        EXPECT_GT(test::row_distance(layout, i, layout, 0), 0.05);
      }
    }
  }
}

TEST(Umap, NewPointsJoinTheirClusters) {
  const auto backend = make_cpu_backend();
  const Matrix points = test::clustered_points(240, 8, 4, 5);
  Matrix old(200, 8);
  std::copy_n(points.data(), old.size(), old.data());
  const Matrix fitted = umap(*backend, old, Distance::euclidean, 2, brief_umap, 0);

  Matrix placed = umap_transform(*backend, points, old, fitted, Distance::euclidean, brief_umap, 0);
  EXPECT_TRUE(std::equal(fitted.flat().begin(), fitted.flat().end(), placed.data()));
  EXPECT_EQ(cluster_purity(*backend, placed, 4, 200), 1);
  const Matrix alone =
      umap_transform(*backend, similarity::select_rows(points, std::vector<Index>{233}), old,
                     fitted, Distance::euclidean, brief_umap, 0);
  EXPECT_EQ(test::row_distance(alone, 0, placed, 233), 0);

  std::fill_n(placed.row(200).data(), 80, 0.0F);
  umap_extend(*backend, nearest_within(*backend, points, Distance::euclidean, 14), 200, brief_umap,
              0, placed);
  EXPECT_TRUE(std::equal(fitted.flat().begin(), fitted.flat().end(), placed.data()));
  EXPECT_EQ(cluster_purity(*backend, placed, 4, 200), 1);
}

TEST(Umap, RefusesWrongInput) {
  const auto backend = make_cpu_backend();
  EXPECT_FAILS_WITH(umap(*backend, Matrix(5, 2), Distance::cosine, 0, {}, 0), Error, "dimensions");
  EXPECT_FAILS_WITH(umap(*backend, Matrix(5, 2, NAN), Distance::cosine, 2, {}, 0), Error, "NaN");
  EXPECT_FAILS_WITH(
      umap_transform(*backend, Matrix(1, 2), Matrix(5, 2), Matrix(4, 2), Distance::cosine, {}, 0),
      Error, "4 rows");
}

TEST(Trustworthiness, MatchesItsDefinition) {
  const auto backend = make_cpu_backend();
  constexpr Index size = 60;
  constexpr Index k = 5;
  const Matrix points = test::clustered_points(size, 6, 1, 0);
  const Matrix layout = pca(*backend, points, 2);
  const auto rank = [](const Matrix& distances, Index i, Index j) {
    return std::count_if(distances.row(i).begin(), distances.row(i).end(),
                         [&](float d) { return d < distances(i, j); });
  };
  const Matrix before = test::all_distances(points);
  const Matrix after = test::all_distances(layout);
  double penalty = 0;
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < size; ++j) {
      if (rank(after, i, j) <= k)
        penalty += static_cast<double>(std::max<Index>(rank(before, i, j) - k, 0));
    }
  }
  EXPECT_GT(penalty, 0);
  EXPECT_NEAR(trustworthiness(*backend, points, Distance::euclidean, layout, k),
              1 - 2 * penalty / (size * k * (2 * size - 3 * k - 1)), 1e-9);
}

TEST(GlyphParameters, AreSortedByVarianceAndHeldToTheScale) {
  Matrix layout(3, 3, 4);
  layout(0, 1) = 5;
  layout(1, 2) = 0;
  layout(2, 2) = 8;
  const Matrix scale = fit_glyph_scale(layout);
  EXPECT_THAT(glyph_parameters(layout, scale).flat(),
              ::testing::ElementsAre(0.5, 1, 0.5, 0, 0, 0.5, 1, 0, 0.5));
  EXPECT_THAT(glyph_parameters(Matrix(1, 3, 99), scale).flat(), ::testing::ElementsAre(1, 1, 0.5));
}

TEST(InstructionSets, AgreeOnDistancesNeighboursAndLayouts) {
  const auto backend = make_cpu_backend();
  const Matrix points = test::clustered_points(141, 3, 3, 9);
  similarity::Gaussians songs{points, {141, 9}};
  for (Index i = 0; i < 141 * Index{3}; ++i)
    songs.covariances(i / 3, i % 3 * 4) = 1 + static_cast<float>(i % 5);
  const auto scaled = [&] {
    return classical_mds(*backend, similarity::KlTable(*backend, songs).matrix(), 2).coordinates;
  };
  const Matrix best = scaled();
  const auto best_index = nearest_within(*backend, points, Distance::euclidean, 3).index;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    const Matrix coordinates = scaled();
    for (Index i = 0; i < 141; ++i) EXPECT_LT(test::row_distance(coordinates, i, best, i), 0.01);
    EXPECT_TRUE(nearest_within(*backend, points, Distance::euclidean, 3).index == best_index);
    const Matrix layout = umap(*backend, points, Distance::euclidean, 2, brief_umap, 0);
    EXPECT_GT(trustworthiness(*backend, points, Distance::euclidean, layout, 5), 0.96);
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace sonatlas::embedding
