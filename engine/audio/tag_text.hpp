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

  // Gathers every artist, but only the first title and album.
  void add(std::string TagFields::*field, std::span<const std::string> values);
  void fill_from(const TagFields& fallback);

  // Mends the encodings, and joins artists by "; " without repeats. With `from_id3`, text within
  // Latin-1 may stand for bytes in any code page.
  TagFields cleaned(bool from_id3 = false) const;

  // The album's artist stands in for a missing one.
  Tags tags() const { return {title, artist.empty() ? album_artist : artist, album, cue_sheet}; }
};

using TagField = std::string TagFields::*;

}  // namespace sonatlas::audio
