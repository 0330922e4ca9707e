// MP3 files for tests, and FFmpeg as the oracle for their samples.
#pragma once

#include <string>
#include <vector>

#include "base/files.hpp"
#include "kernels/backend.hpp"
#include "kernels/mp3_ops.hpp"

namespace sonatlas::test {

struct Mp3Recipe {
  std::uint64_t seed = 0;
  double seconds = 1.5;
  int rate_hz = 44100;
  int channels = 2;
  float right_gain = 1;
  std::string options = "-b:a 128k";  // FFmpeg's, for LAME
};

// Music whose channels are now alike and now unlike, with clicks that call for short blocks.
void write_mp3(const Path& path, const Mp3Recipe& recipe);

// The frames of a stream that has nothing else, and is not in free format.
std::vector<std::string> split_frames(std::string_view bytes);

struct NativeSamples {
  std::vector<float> samples;
  int rate_hz = 0;
  std::string warning;
};

// By our own decoder. Throws if that leaves the file to FFmpeg.
NativeSamples decode_natively(Backend& backend, const Path& path, double highest_hz = 24000,
                              Mp3Mix mix = {});

// Each channel is as long as FFmpeg's, and within the limits of ISO/IEC 11172-4 of it.
void expect_full_accuracy(Backend& backend, const Path& path);

// The same for the conformance streams of the test data, and for encodings at every rate.
void expect_accurate_conformance_streams(Backend& backend);
void expect_accurate_encodings(Backend& backend);

}  // namespace sonatlas::test
