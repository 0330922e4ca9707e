#include "engine/stream/stream_model.hpp"

#include <gmock/gmock.h>

#include <numeric>

namespace sonatlas::stream {
namespace {

TEST(StreamHistory, StaysSmallAndEvenlySpaced) {
  StreamHistory history;
  for (int t = 0; t < 5000; ++t) {
    const std::vector<float> value = {static_cast<float>(t)};
    history.add(t, similarity::single_gaussian(value, value));
  }
  const std::vector<double>& seconds = history.seconds();
  const Matrix means = history.gaussians().means;
  ASSERT_EQ(seconds.size(), 313U);
  for (Index i = 0; i < means.rows(); ++i) {
    EXPECT_EQ(seconds[i], 16 * i);
    EXPECT_EQ(means(i, 0), seconds[i]);
  }
}

TEST(SampleRing, GivesWhatIsLeftFromAPosition) {
  SampleRing ring;
  EXPECT_TRUE(ring.since(0).samples.empty());
  std::vector<float> ramp(70);
  std::iota(ramp.begin(), ramp.end(), 0.5F);
  for (float& sample : ramp) sample /= 32767;
  ring.push(ramp, 10);
  EXPECT_THAT(ring.since(67).samples, ::testing::ElementsAre(67, 68, 69));
  EXPECT_EQ(ring.since(-5).samples.size(), 30U);
  EXPECT_EQ(ring.since(-5).samples.front(), 40);
  ring.push(std::vector<float>{2}, 20);
  EXPECT_THAT(ring.since(0).samples, ::testing::ElementsAre(32767));
  EXPECT_EQ(ring.since(0).end, 71);
}

}  // namespace
}  // namespace sonatlas::stream
