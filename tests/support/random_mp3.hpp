// Random Layer III streams as files, for what LAME never writes.
#pragma once

#include <string>

#include "kernels/backend.hpp"
#include "kernels/check/mp3_writer.hpp"

namespace sonatlas::test {

// Frames of changing bit rates, with a reservoir. No part is longer than any rate's frames allow.
std::string random_mp3_frames(std::uint64_t seed, check::Mp3Style style, bool with_crc);

// At every rate, against FFmpeg.
void expect_accurate_random_streams(Backend& backend, Index frames);

}  // namespace sonatlas::test
