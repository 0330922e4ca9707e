// What a file's name suggests that it holds.
#pragma once

#include <string_view>

namespace sonatlas::formats {

enum class NameKind { audio, playlist, xml_list, text_list, table, cue, other };

// By the extension, in any case. Videos count as audio.
NameKind kind_of_name(std::string_view name);

bool has_lossless_name(std::string_view name);
bool has_midi_name(std::string_view name);

// Whether its container can hold chapters.
bool may_have_chapters(std::string_view name);

inline bool is_song_list(NameKind kind) {
  return kind != NameKind::audio && kind != NameKind::cue && kind != NameKind::other;
}

}  // namespace sonatlas::formats
