#include "engine/stream/forgetting_gaussian.hpp"

#include <gtest/gtest.h>

#include "base/random.hpp"

namespace sonatlas::stream {
namespace {

// Gives both the same frames: so many about this mean.
void feed(ForgettingGaussian& forgetting, RunningGaussian& plain, int frames, double mean) {
  Random random(frames);
  for (int i = 0; i < frames; ++i) {
    const std::array frame = {static_cast<float>(mean + random.normal()),
                              static_cast<float>(random.normal())};
    forgetting.add(frame);
    plain.add(frame);
  }
}

TEST(ForgettingGaussian, IsThePapersRecursionWhileNothingChangesOrWhenToldSo) {
  for (const double distance : {10.0, 0.0}) {
    ForgettingGaussian forgetting(2, 0.001, 400, distance, 1e-3);
    RunningGaussian plain(2, 0.001);
    feed(forgetting, plain, 2000, 0);
    feed(forgetting, plain, 900, distance == 0 ? 20 : 0);
    EXPECT_EQ(forgetting.current().mean(), plain.mean());
    EXPECT_EQ(forgetting.current().covariance(0), plain.covariance(0));
  }
}

TEST(ForgettingGaussian, HoldsNothingOfThePastOneWindowAfterAChange) {
  ForgettingGaussian forgetting(2, 0.001, 400, 10, 1e-3);
  RunningGaussian plain(2, 0.001);
  feed(forgetting, plain, 3000, 0);
  for (const int frames : {400, 150, 300, 2000}) {
    feed(forgetting, plain, frames, 20);
    EXPECT_NEAR(forgetting.current().mean()[0], 20, 0.15);
    EXPECT_NEAR(forgetting.current().covariance(0)[0], 1, 0.25);
    EXPECT_LT(plain.mean()[0], 19);
  }
  EXPECT_GT(forgetting.current().frames(), 2000);
}

}  // namespace
}  // namespace sonatlas::stream
