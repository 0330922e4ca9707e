// Finds the frames of ID3v2 tags that name a song, and passes over the rest.
#pragma once

#include "engine/audio/byte_source.hpp"
#include "engine/audio/tag_text.hpp"

namespace sonatlas::audio {

// The tags that follow one another from `start` to `end`. Each field is from the first that has it.
TagFields read_id3v2(ByteSource& file, std::int64_t start, std::int64_t end);

// A size of seven bits a byte.
std::int64_t synchsafe(std::string_view bytes);

}  // namespace sonatlas::audio
