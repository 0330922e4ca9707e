// The pictures in ID3v2 tags. FFmpeg would read them all, and inflate a compressed frame to any
// size.
#pragma once

#include "engine/audio/byte_source.hpp"
#include "engine/audio/cover_choice.hpp"

namespace sonatlas::audio {

// Offers those of the tags that follow one another from `start`, and returns where the tags end.
std::int64_t offer_id3v2_pictures(ByteSource& file, std::int64_t start, CoverChoice& choice);

}  // namespace sonatlas::audio
