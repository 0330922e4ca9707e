// The GPU's MP3 decoder against FFmpeg's.
#include "tests/support/mp3.hpp"

#include "tests/cuda/emulated.hpp"

namespace sonatlas::test {
namespace {

TEST_F(Emulated, Mp3ConformanceStreamsHaveFullAccuracy) {
  SKIP_WITHOUT_DATA("formats/layer3");
  expect_accurate_conformance_streams(*open_gpu());
}

TEST_F(Emulated, Mp3EncodingsAtEveryRateHaveFullAccuracy) {
  expect_accurate_encodings(*open_gpu());
}

}  // namespace
}  // namespace sonatlas::test
