#include <gmock/gmock.h>

#include <cmath>

#include "base/error.hpp"
#include "base/random.hpp"
#include "engine/stream/connection.hpp"
#include "engine/stream/layout.hpp"
#include "engine/stream/running_gaussian.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::stream {
namespace {

using ::testing::ElementsAre;
using ::testing::FloatNear;

// The weighted moments of all frames, with the weights that the recursion implies.
void expect_weighted_moments(Index frames, double alpha) {
  constexpr Index d = 3;
  Random random(frames);
  Matrix data(frames, d);
  RunningGaussian running(d, alpha);
  for (Index t = 0; t < frames; ++t) {
    for (Index i = 0; i < d; ++i) data(t, i) = 50 + 0.01 * t + random.normal() + data(t, 0) / 2;
    running.add(data.row(t));
  }
  const Index even = std::min<Index>(frames, std::llround(1 / alpha));
  const auto weight = [&](Index t) {
    return t < even ? std::pow(1 - alpha, frames - even) / even
                    : alpha * std::pow(1 - alpha, frames - 1 - t);
  };
  std::vector<double> mean(d);
  for (Index t = 0; t < frames; ++t) {
    for (Index i = 0; i < d; ++i) mean[i] += weight(t) * data(t, i);
  }
  for (Index i = 0; i < d; ++i) {
    EXPECT_NEAR(running.mean()[i], mean[i], 1e-4);
    for (Index j = 0; j < d; ++j) {
      double covariance = i == j ? 0.5 : 0;
      for (Index t = 0; t < frames; ++t) {
        covariance += weight(t) * (data(t, i) - mean[i]) * (data(t, j) - mean[j]);
      }
      EXPECT_NEAR(running.covariance(0.5)[i * d + j], covariance, 1e-4);
    }
  }
}

TEST(RunningGaussian, BeginsAsThePlainMoments) { expect_weighted_moments(300, 0.001); }

TEST(RunningGaussian, ThenForgetsExponentially) { expect_weighted_moments(3000, 0.001); }

TEST(RunningGaussian, OfAConstantIsOnlyItsRegularization) {
  RunningGaussian running(2, 0.01);
  for (int t = 0; t < 500; ++t) running.add(std::vector<float>{3, -1});
  EXPECT_THAT(running.mean(), ElementsAre(3, -1));
  EXPECT_THAT(running.covariance(0.25), ElementsAre(0.25, 0, 0, 0.25));
}

Matrix distances_between(const Layout& places) {
  Matrix distances(std::ssize(places), std::ssize(places));
  for (Index i = 0; i < distances.rows(); ++i) {
    for (Index j = 0; j < distances.cols(); ++j) {
      distances(i, j) = std::hypot(places[i].x - places[j].x, places[i].y - places[j].y);
    }
  }
  return distances;
}

TEST(Springs, RecoverAPlaneFromItsDistances) {
  for (const Index count : {2, 3, 12, 80}) {
    Random random(count);
    Layout truth(count);
    Layout start(count);
    for (Index i = 0; i < count; ++i) {
      truth[i] = {random.uniform(0, 5), random.uniform(0, 5)};
      start[i] = {truth[i].x / 3 + random.uniform(), truth[i].y / 3 + random.uniform()};
    }
    const Matrix wanted = distances_between(truth);
    const std::vector<Layout> course = relax_springs(wanted, start);
    EXPECT_EQ(course.front(), start);
    EXPECT_THAT(course.size(), ::testing::AllOf(::testing::Gt(8U), ::testing::Lt(70U)));
    const Matrix reached = distances_between(course.back());
    for (Index i = 0; i < wanted.size(); ++i)
      EXPECT_NEAR(reached.flat()[i], wanted.flat()[i], 0.03);
  }
}

TEST(Springs, PartNodesThatBeginAtOnePlace) {
  const Matrix wanted = distances_between({{0, 0}, {3, 0}, {0, 4}});
  const Matrix reached = distances_between(relax_springs(wanted, Layout(3)).back());
  EXPECT_THAT(std::vector<float>({reached(0, 1), reached(0, 2), reached(1, 2)}),
              ElementsAre(FloatNear(3, 0.01), FloatNear(4, 0.01), FloatNear(5, 0.01)));
}

TEST(Springs, LeaveAloneWhatHasNothingToDo) {
  EXPECT_TRUE(relax_springs(Matrix(), {}).back().empty());
  EXPECT_EQ(relax_springs(Matrix(1, 1), {{1, 2}}).back(), Layout({{1, 2}}));
  EXPECT_EQ(relax_springs(Matrix(4, 4), Layout(4)).back(), Layout(4));
}

TEST(Placement, IsTheReciprocalBlendOfTheNearest) {
  const std::vector<Share> shares = reciprocal_shares(std::vector<float>{6, 100, 2, 3}, 3);
  ASSERT_EQ(shares.size(), 3U);
  EXPECT_EQ(shares[0].index, 2);
  EXPECT_DOUBLE_EQ(shares[0].weight, 0.5);
  const Place place = blend_places(shares, {{6, 0}, {99, 99}, {0, 0}, {0, 3}});
  EXPECT_DOUBLE_EQ(place.x, 1);
  EXPECT_DOUBLE_EQ(place.y, 1);
}

TEST(Placement, SurvivesZeroDistancesAndFewPrototypes) {
  EXPECT_NEAR(reciprocal_shares(std::vector<float>{5, 0}, 3)[0].weight, 1, 1e-9);
  EXPECT_DOUBLE_EQ(reciprocal_shares(std::vector<float>{0, 0}, 3)[1].weight, 0.5);
  EXPECT_TRUE(reciprocal_shares({}, 3).empty());
}

TEST(IcyTitle, KeepsQuotesAndFindsTheEncoding) {
  EXPECT_EQ(icy_title("StreamTitle='Guns N' Roses - A';B';StreamUrl='x';"), "Guns N' Roses - A';B");
  EXPECT_EQ(icy_title("StreamTitle='Caf\xe9 del Mar - D\xe9j\xe0 vu';"), "Café del Mar - Déjà vu");
  EXPECT_EQ(icy_title("StreamTitle='';"), "");
  EXPECT_EQ(icy_title("StreamTitle='cut sho"), "cut sho");
  EXPECT_EQ(icy_title("noise"), "");
}

TEST(Source, HidesAPassword) {
  EXPECT_EQ(public_source("http://me:p@ss@localhost:1/a@b"), "http://localhost:1/a@b");
  EXPECT_EQ(public_source("http://localhost/a@b"), "http://localhost/a@b");
  EXPECT_EQ(public_source("me@home.mp3"), "me@home.mp3");
}

TEST(Source, IsAnAddressAFileOrAPipe) {
  const test::TempFolder folder;
  write_file(folder / "a.mp3", "");
  EXPECT_EQ(source_kind("HTTPS://localhost/"), SourceKind::network);
  EXPECT_EQ(source_kind(folder / "a.mp3"), SourceKind::file);
  EXPECT_EQ(source_kind("-"), SourceKind::pipe);
  EXPECT_FAILS_WITH(source_kind("rtsp://localhost/"), UsageError, "http or https");
  EXPECT_FAILS_WITH(source_kind(folder / "b.mp3"), Error, "No such file");
  EXPECT_FAILS_WITH(source_kind(folder.path()), Error, "is a folder");
}

}  // namespace
}  // namespace sonatlas::stream
