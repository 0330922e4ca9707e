// The CPU's MP3 decoder against FFmpeg's.
#include <gtest/gtest.h>

#include "kernels/cpu/cpu_backend.hpp"
#include "tests/support/files.hpp"
#include "tests/support/mp3.hpp"
#include "tests/support/random_mp3.hpp"

namespace sonatlas::test {
namespace {

TEST(Mp3Oracle, ConformanceStreamsHaveFullAccuracy) {
  SKIP_WITHOUT_DATA("formats/layer3");
  expect_accurate_conformance_streams(*make_cpu_backend()->fork(1));
}

TEST(Mp3Oracle, EncodingsAtEveryRateHaveFullAccuracy) {
  expect_accurate_encodings(*make_cpu_backend()->fork(1));
}

TEST(Mp3Oracle, RandomStreamsHaveFullAccuracy) {
  expect_accurate_random_streams(*make_cpu_backend()->fork(1), 200);
}

}  // namespace
}  // namespace sonatlas::test
