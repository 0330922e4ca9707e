// Writing playlists.
#pragma once

#include <string>
#include <vector>

#include "base/array.hpp"
#include "base/files.hpp"

namespace sonatlas::formats {

struct PlaylistEntry {
  Index id = -1;     // -1 for a seed that is not in the library
  std::string path;  // as the library has it
  std::string title;
  std::string artist;
  double duration_seconds = 0;
  Path file;
  double start_seconds = 0;  // of a track of an album
};

// XSPF, PLS or CSV by the extension of `file`, and otherwise M3U8. Paths are from `base`, or
// absolute if that is empty.
std::string playlist_text(const std::vector<PlaylistEntry>& entries, const Path& file,
                          const Path& base);

}  // namespace sonatlas::formats
