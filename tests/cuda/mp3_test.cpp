// The GPU's MP3 decoder against FFmpeg's.
#include "tests/support/mp3.hpp"

#include "tests/cuda/emulated.hpp"
#include "tests/support/random_mp3.hpp"

namespace sonatlas::test {
namespace {

TEST_F(Emulated, Mp3ConformanceStreamsHaveFullAccuracy) {
  SKIP_WITHOUT_DATA("formats/layer3");
  expect_accurate_conformance_streams(*open_gpu());
}

TEST_F(Emulated, Mp3EncodingsAtEveryRateHaveFullAccuracy) {
  expect_accurate_encodings(*open_gpu());
}

TEST_F(Emulated, Mp3RandomStreamsHaveFullAccuracy) {
  expect_accurate_random_streams(*open_gpu(), 30);
}

}  // namespace
}  // namespace sonatlas::test
