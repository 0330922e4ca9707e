// From the values that a tag holds to one line of UTF-8 a field.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "engine/audio/decoder.hpp"

namespace sonatlas::audio {

// No more of a field is read than this, which leaves room for UTF-16 and for repeated values.
inline constexpr std::size_t longest_raw_field_bytes = 8192;

struct TagFields {
  std::string title;
  std::string artist;
  std::string album;
  std::string album_artist;
  std::string cue_sheet;
  std::string genre;
  std::string date;
  std::string track;
  std::string bpm;
  std::string key;

  // Gathers every artist and genre, but only the first value of the others.
  void add(std::string TagFields::*field, std::span<const std::string> values);
  void fill_from(const TagFields& fallback);

  // Mends the encodings, and joins artists and genres by "; " without repeats. With `from_id3`,
  // text within Latin-1 may stand for bytes in any code page.
  TagFields cleaned(bool from_id3 = false) const;

  // The album's artist stands in for a missing one.
  Tags tags() const;
};

using TagField = std::string TagFields::*;

// The field that has this name, in any case, in a tag whose names are free: a Vorbis comment, an
// APE item, ID3v2's TXXX or MP4's "----". Null for any other name.
TagField field_named(std::string_view name);

}  // namespace sonatlas::audio
