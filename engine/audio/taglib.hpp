// TagLib decodes the text of ID3v2 frames and MP4 items. It is given those alone: handed a file, it
// would hold every cover in memory, and follow any depth of nested atoms or chapters.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/audio/tag_text.hpp"

namespace sonatlas::audio {

struct Id3v2Text {
  std::vector<std::string> values;  // UTF-8, or any bytes if the frame falsely claims to be that
  std::size_t decoded_bytes = 0;    // what the frame inflated to
};

// A text frame of ID3v2.`version`. Its body may be cut short, whatever size the header gives.
Id3v2Text decode_id3v2_text(unsigned version, bool unsynchronised_tag, std::string_view header,
                            std::string_view body);

// Drops the zero that follows each 0xFF.
std::string resynchronised(std::string_view bytes);

// From the body of a `data` atom: UTF-8, or any bytes if it falsely claims to be that.
std::string decode_mp4_text(std::string_view data);

// The first title and the first album, of those that occur more than once, from the start of a
// FLAC or Ogg file.
TagFields repeated_vorbis_comments(std::string_view head);

// Empty for a number that has no name.
std::string id3v1_genre(int number);

// The version that Sonatlas was built with.
std::string taglib_version();

}  // namespace sonatlas::audio
