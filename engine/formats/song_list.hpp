// Lists of songs: M3U, PLS, plain text, CSV and TSV.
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

// `kind` is playlist, text_list or table. Throws Error.
std::vector<ListEntry> parse_song_list(std::string_view bytes, NameKind kind);

}  // namespace sonatlas::formats
