#include "engine/similarity/metric.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <numeric>

#include "base/random.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::similarity {
namespace {

// Loose clusters in which some songs lie much nearer the centre than others, which breeds hubs.
SongFeatures clustered_descriptors(Index songs) {
  Random random(5);
  SongFeatures features{.descriptor = Matrix(songs, 60),
                        .descriptor_parts = {10, 10, 10, 10, 10, 10}};
  for (Index i = 0; i < songs; ++i) {
    Random cluster(i % 7);
    const double spread = random.uniform(0.7, 1.3);
    for (float& x : features.descriptor.row(i))
      x = static_cast<float>(cluster.normal() + spread * random.normal());
  }
  return features;
}

TEST(DefaultMetric, IsMutualProximityOfItsVectors) {
  const auto backend = make_cpu_backend();
  const auto metric = make_metric(*backend, clustered_descriptors(50), {});
  const Matrix& x = metric->vectors();
  const auto squared = [&](Index a, Index b) {
    double sum = 0;
    for (Index c = 0; c < x.cols(); ++c) sum += std::pow(x(a, c) - x(b, c), 2);
    return sum;
  };
  // From every pair, where the metric uses moments.
  const auto share_farther = [&](Index song, double distance) {
    double mean = 0;
    double second = 0;
    for (Index j = 0; j < 50; ++j) {
      mean += squared(song, j) / 50;
      second += std::pow(squared(song, j), 2) / 50;
    }
    const double scale = std::sqrt(2 * (second - mean * mean));
    return std::erfc((distance - mean) / scale) / std::erfc(-mean / scale);
  };
  const std::vector<float> distances = metric->distances_from(3);
  for (Index j = 0; j < 50; ++j) {
    EXPECT_NEAR(distances[j], 1 - share_farther(3, squared(3, j)) * share_farther(j, squared(3, j)),
                1e-4);
    EXPECT_EQ(distances[j], metric->distances_from(j)[3]);
  }
  EXPECT_EQ(distances[3], 0);
}

TEST(DefaultMetric, TheShortlistFindsTheNearestInAnyRange) {
  const auto backend = make_cpu_backend();
  const auto metric = make_metric(*backend, clustered_descriptors(1500), {});
  const Neighbors whole = metric->neighbors(0, 1500, 10);
  const Neighbors part = metric->neighbors(700, 100, 10);
  for (Index i = 700; i < 800; ++i) {
    std::vector<float> all = metric->distances_from(i);
    std::ranges::sort(all);
    EXPECT_TRUE(std::ranges::equal(whole.distance.row(i), std::span(all).subspan(1, 10))) << i;
    EXPECT_TRUE(std::ranges::equal(whole.index.row(i), part.index.row(i - 700))) << i;
  }
}

TEST(DefaultMetric, AnOutsideCopyLiesWhereItsSongDoes) {
  const auto backend = make_cpu_backend();
  const SongFeatures features = clustered_descriptors(40);
  const auto metric = make_metric(*backend, features, {});
  SongFeatures copy{.descriptor = Matrix(1, 60)};
  std::ranges::copy(features.descriptor.row(9), copy.descriptor.data());
  EXPECT_THAT(metric->distances_from(copy),
              testing::Pointwise(testing::FloatNear(1e-5F), metric->distances_from(9)));
  EXPECT_FAILS_WITH(metric->distances_from(SongFeatures{.descriptor = Matrix(1, 5)}), Error,
                    "5 features");
}

TEST(DefaultMetric, TinyAndUniformCollections) {
  const auto backend = make_cpu_backend();
  EXPECT_EQ(make_metric(*backend, clustered_descriptors(1), {})->neighbors(0, 1, 0).index.size(),
            0);
  const Neighbors same =
      make_metric(*backend, {.descriptor = Matrix(3, 8, 2)}, {})->neighbors(0, 3, 2);
  EXPECT_THAT(std::vector(same.index.data(), same.index.data() + 6),
              testing::ElementsAre(1, 2, 0, 2, 0, 1));
  EXPECT_EQ(same.distance, Matrix(3, 2, 0));
}

}  // namespace
}  // namespace sonatlas::similarity
