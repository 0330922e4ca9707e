// Anyone's song vectors, from a .npy file or a table.
#pragma once

#include <string>
#include <vector>

#include "base/array.hpp"
#include "base/files.hpp"

namespace sonatlas::formats {

struct VectorSong {
  Index line = 0;
  std::string path;  // as written
  std::string label;
  std::string title;
  std::string artist;
  std::string album;
};

struct SongVectors {
  Matrix values;                  // finite, and not empty
  std::vector<VectorSong> songs;  // one a row; none for a .npy file without a list
  Path list;                      // the file that names the songs
};

// A .npy file's songs are listed in `paths`, or else in the table that `export` left beside it. A
// table names its own. Throws Error, naming the file and the line.
SongVectors read_song_vectors(const Path& file, const Path& paths);

}  // namespace sonatlas::formats
