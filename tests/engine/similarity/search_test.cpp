#include "engine/similarity/search.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <set>

#include "base/parallel.hpp"
#include "base/random.hpp"
#include "engine/similarity/metric.hpp"
#include "engine/similarity/recall.hpp"
#include "kernels/cpu/cpu_backend.hpp"

namespace sonatlas::similarity {
namespace {

// Each row lies between two of 150 seeded ones, and a little off the line.
Matrix blended_rows(Index rows, Index cols, std::uint64_t seed = 1, double noise = 0.1) {
  Random random(seed);
  Matrix points(rows, cols);
  for (Index i = 0; i < rows; ++i) {
    Random a(random.below(150));
    Random b(random.below(150));
    const double share = random.uniform();
    for (float& value : points.row(i)) {
      value = static_cast<float>(share * a.normal() + (1 - share) * b.normal() +
                                 noise * random.normal());
    }
  }
  return points;
}

SongFeatures blended_songs(Index songs) {
  SongFeatures features{.mean = blended_rows(songs, 4),
                        .covariance = Matrix(songs, 16),
                        .descriptor = blended_rows(songs, 24)};
  for (Index i = 0; i < songs; ++i) {
    for (Index c = 0; c < 4; ++c)
      features.covariance(i, 5 * c) = std::exp(features.descriptor(i, 4 + c) / 2);
  }
  return features;
}

// Over every row. It also requires valid lists, with the exact search's distances.
double recall_of(const Neighbors& found, const Neighbors& exact, bool within = true) {
  const Index k = std::min(exact.index.cols(), recall_neighbors);
  EXPECT_EQ(found.index.rows(), exact.index.rows());
  EXPECT_EQ(found.index.cols(), exact.index.cols());
  double hits = 0;
  Index faults = 0;
  for (Index i = 0; i < exact.index.rows(); ++i) {
    const std::span<const RowId> list = found.index.row(i);
    const std::set<Index> distinct(list.begin(), list.end());
    faults += static_cast<Index>(distinct.size() < list.size() || *distinct.begin() < 0 ||
                                 (within && distinct.contains(i)) ||
                                 !std::ranges::is_sorted(found.distance.row(i)));
    for (Index c = 0; c < k; ++c) {
      const Index at = std::ranges::find(list.first(k), exact.index(i, c)) - list.begin();
      if (at == k) continue;
      ++hits;
      faults += static_cast<Index>(std::abs(found.distance(i, at) - exact.distance(i, c)) >
                                   1e-3 * exact.distance(i, c) + 1e-6);
    }
  }
  EXPECT_EQ(faults, 0);
  return hits / static_cast<double>(exact.index.rows() * k);
}

void expect_good_search(const Found& found, const Neighbors& exact, bool within = true) {
  EXPECT_TRUE(found.report.approximate);
  const double recall = recall_of(found.neighbors, exact, within);
  EXPECT_GE(recall, 0.95);
  EXPECT_NEAR(found.report.recall, recall, 0.015);
}

TEST(ApproximateSearch, FindsVectorsNeighboursWithTheSameBitsOnAnyThreads) {
  const auto backend = make_cpu_backend();
  const Matrix table = blended_rows(5000, 24);
  const Matrix queries = blended_rows(900, 24, 2);
  for (const Distance distance : {Distance::euclidean, Distance::cosine}) {
    const Found found = search_within(*backend, table, distance, 20, Search::approximate);
    expect_good_search(found, nearest_within(*backend, table, distance, 20));
    EXPECT_LT(found.report.recall, 1);  // or it would not show that misses are counted
    const Found outside = search_among(*backend, queries, table, distance, 9, Search::approximate);
    expect_good_search(outside, nearest(*backend, queries, table, distance, 9), false);
    const ThreadLimit one(1);
    EXPECT_TRUE(search_within(*backend, table, distance, 20, Search::approximate).neighbors ==
                found.neighbors);
    EXPECT_TRUE(
        search_among(*backend, queries, table, distance, 9, Search::approximate).neighbors ==
        outside.neighbors);
  }
}

TEST(ApproximateSearch, FindsSongsNeighboursByEachMetric) {
  const auto backend = make_cpu_backend();
  for (const std::string name : {"default", "kl", "neural"}) {
    SCOPED_TRACE(name);
    SongFeatures features = blended_songs(4000);
    if (name == "neural") features.neural = features.descriptor;
    const auto metric = make_metric(*backend, std::move(features), {.metric = name});
    expect_good_search(search_songs(*backend, *metric, 32, Search::approximate),
                       metric->neighbors(0, 4000, 32));
  }
}

TEST(ApproximateSearch, KeepsKnownListsAndSearchesTheRest) {
  const auto backend = make_cpu_backend();
  constexpr Index songs = 4000;
  const auto metric = make_metric(*backend, blended_songs(songs), {});
  const Neighbors exact = metric->neighbors(0, songs, 16);
  for (const Index added : {0, 30, 1500}) {
    const Index old = songs - added;
    const auto before = make_metric(*backend, blended_songs(old), {});
    Array2<RowId> known(songs, 16, no_row);
    std::ranges::copy(before->neighbors(0, old, 16).index.flat(), known.data());
    const Found found = search_songs(*backend, *metric, 16, Search::approximate, known);
    expect_good_search(found, exact);
    if (added > 30) continue;
    EXPECT_EQ(found.report.searched, added);
    const auto new_entries = [&](const Neighbors& lists) {
      return std::ranges::count_if(lists.index.flat().first(old * 16),
                                   [&](Index id) { return id >= old; });
    };
    EXPECT_GE(100 * new_entries(found.neighbors), 95 * new_entries(exact));
  }
}

TEST(ApproximateSearch, MendsKnownListsThatAreWrong) {
  const auto backend = make_cpu_backend();
  const auto metric = make_metric(*backend, blended_songs(3000), {});
  Random random(4);
  for (const Index beyond : {0, 50}) {
    Array2<RowId> known(3000, 20);
    for (RowId& id : known.flat())
      id = static_cast<RowId>(random.below(3000 + 2 * beyond) - beyond);
    const Found found = search_songs(*backend, *metric, 16, Search::approximate, known);
    expect_good_search(found, metric->neighbors(0, 3000, 16));
    EXPECT_EQ(found.report.searched, 3000);
  }
}

TEST(ApproximateSearch, IsExactWhereCellsWouldSaveNothing) {
  const auto backend = make_cpu_backend();
  for (const Index rows : {0, 1, 2, 7, 40, 2000}) {
    const Matrix table = blended_rows(rows, 40, 3, 100);
    const Found found =
        search_within(*backend, table, Distance::euclidean, 15, Search::approximate);
    EXPECT_FALSE(found.report.approximate);
    EXPECT_TRUE(found.neighbors == nearest_within(*backend, table, Distance::euclidean, 15));
  }
}

TEST(ApproximateSearch, CopesWithCopiesLongListsAndExtremeScales) {
  const auto backend = make_cpu_backend();
  Matrix copies = blended_rows(3000, 12);
  std::fill_n(copies.data(), 1000 * copies.cols(), 0.0F);
  const Found found = search_within(*backend, copies, Distance::euclidean, 15, Search::approximate);
  EXPECT_GE(recall_of(found.neighbors, nearest_within(*backend, copies, Distance::euclidean, 15)),
            0.95);
  for (const float scale : {1e-30F, 1e30F}) {
    Matrix table = blended_rows(2000, 12);
    for (float& value : table.flat()) value *= scale;
    expect_good_search(
        search_within(*backend, table, Distance::euclidean, 256, Search::approximate),
        nearest_within(*backend, table, Distance::euclidean, 256));
  }
  copies(7, 1) = std::nanf("");
  EXPECT_THAT([&] { search_within(*backend, copies, Distance::cosine, 5, Search::approximate); },
              ::testing::ThrowsMessage<Error>(::testing::HasSubstr("row 7, column 1 is NaN")));
}

// Products of rows so far from their centre cannot tell neighbours apart.
TEST(ApproximateSearch, IsNotDeceivedByRounding) {
  const auto backend = make_cpu_backend();
  Matrix table = blended_rows(2000, 12);
  for (Index i = 0; i < 1000; ++i) table(i, 0) += 3e4F;
  const Found found = search_within(*backend, table, Distance::euclidean, 15, Search::approximate);
  EXPECT_GE(recall_of(found.neighbors, nearest_within(*backend, table, Distance::euclidean, 15)),
            0.95);
}

TEST(ApproximateSearch, IsAutomaticOnlyForManyQueriesAmongManyRows) {
  EXPECT_FALSE(is_approximate(Search::automatic, 20000, 20000));
  EXPECT_TRUE(is_approximate(Search::automatic, 20001, 20001));
  EXPECT_FALSE(is_approximate(Search::automatic, 100, 1000000));
  EXPECT_FALSE(is_approximate(Search::exact, 1000000, 1000000));
}

}  // namespace
}  // namespace sonatlas::similarity
