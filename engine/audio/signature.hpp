// A quick look at whether a file with an unknown name is worth decoding.
#pragma once

#include "base/files.hpp"

namespace sonatlas::audio {

// Whether it begins as one of the common audio and video formats. False if it cannot be read.
bool has_audio_signature(const Path& path);

}  // namespace sonatlas::audio
