// FLAC's own CUESHEET block (RFC 9639, section 8.7).
#pragma once

#include <string>

#include "engine/audio/byte_source.hpp"

namespace sonatlas::audio {

// As the text of a CUE sheet; empty if the file has none. FFmpeg reads the block too, but starts
// each track at its gap, not at its INDEX 01.
std::string read_flac_sheet(ByteSource& file);

}  // namespace sonatlas::audio
