// Walks the frames of ID3v2 tags, and reads those that name a song.
#pragma once

#include <functional>

#include "engine/audio/byte_source.hpp"
#include "engine/audio/tag_text.hpp"

namespace sonatlas::audio {

// The tags that follow one another from `start` to `end`. Each field is from the first that has it.
TagFields read_id3v2(ByteSource& file, std::int64_t start, std::int64_t end);

struct Id3v2Frame {
  unsigned version = 0;
  bool unsynchronised_tag = false;
  std::string_view header;
  std::int64_t start = 0;  // of its body
  std::int64_t length = 0;
};

// Visits the frames of the same tags that hold no text, and returns where the tags end.
std::int64_t visit_id3v2_frames(ByteSource& file, std::int64_t start, std::int64_t end,
                                const std::function<void(const Id3v2Frame&)>& visit);

// A size of seven bits a byte.
std::int64_t synchsafe(std::string_view bytes);

}  // namespace sonatlas::audio
