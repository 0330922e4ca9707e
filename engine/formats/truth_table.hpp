// A table of what is true of some of a library's songs.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/array.hpp"
#include "base/files.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::formats {

// What a table does not say is empty, 0 or unknown_key.
struct SongTruth {
  std::string label;
  std::string artist;
  double bpm = 0;
  double beats_per_bar = 0;
  tonal::Key key = tonal::unknown_key;
  Path beats;                    // the file that holds them
  bool beats_are_named = false;  // by the table, and not merely found beside the song

  bool operator==(const SongTruth&) const = default;
};

struct TruthTable {
  std::vector<SongTruth> songs;  // one for each row of the library
  Index matched = 0;
  std::vector<std::string> unmatched;  // paths that the library lacks
};

// The row of the song that a table means, by its resolved path and by the path as written.
using RowFinder = std::function<std::optional<Index>(const Path& path, const Path& as_written)>;

// Throws Error, naming the line, for a value that cannot be read or a song given twice differently.
TruthTable read_truth(const Path& file, Index songs, const RowFinder& find);

}  // namespace sonatlas::formats
