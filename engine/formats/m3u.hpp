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
  double start_seconds = 0;  // of a CUE track
};

// With paths from `base`, or absolute ones if that is empty.
std::string m3u8_text(const std::vector<PlaylistEntry>& entries, const Path& base);

}  // namespace sonatlas::formats
