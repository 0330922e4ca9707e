// The picture that an audio file holds.
#pragma once

#include <cstdint>
#include <string>

#include "base/files.hpp"

namespace sonatlas::audio {

// A larger picture is passed over. FLAC can hold none.
constexpr std::int64_t largest_cover_bytes = 16 << 20;

// As it is stored, unchecked, or empty if there is none. The front cover is preferred. Throws
// UnreadableAudio if the file cannot be read.
std::string embedded_cover(const Path& path);

}  // namespace sonatlas::audio
