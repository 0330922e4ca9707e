// Lists of songs: M3U, PLS, XML, plain text, CSV and TSV.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/array.hpp"
#include "engine/formats/extensions.hpp"

namespace sonatlas::formats {

struct ListEntry {
  Index line = 0;
  std::string path;  // as written: see resolve_listed_path()
  std::string label;
  bool may_be_comment = false;  // "#1 Hit.mp3" is an entry only if there is such a file

  bool operator==(const ListEntry&) const = default;
};

// Throws Error when the list is full.
void add_entry(std::vector<ListEntry>& entries, ListEntry entry);

// What our own playlists put before a file to name one of its tracks.
inline constexpr std::string_view m3u_track_mark = "#EXT-X-SONATLAS-TRACK:";
inline constexpr const char* xspf_track_relation = "urn:sonatlas:track";

// `kind` is that of a list. Throws Error.
std::vector<ListEntry> parse_song_list(std::string_view bytes, NameKind kind);

}  // namespace sonatlas::formats
