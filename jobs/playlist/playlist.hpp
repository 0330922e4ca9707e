// Playlists: songs sorted by sound, songs like a seed, or a path from one song to another.
#pragma once

#include <string>
#include <vector>

#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "engine/formats/m3u.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct PlaylistRequest {
  Path out;
  // The songs to draw on; with neither, the whole library.
  std::vector<std::string> songs;  // songs, folders or lists of songs
  std::vector<std::string> labels;

  std::string like;  // a song of the library, or any audio file
  std::string from;
  std::string to;
  int length = 0;  // 0: all of a sorted list, or else 20

  Path file;              // written, unless it is empty
  bool relative = false;  // paths from the file's folder, or else the working folder
};

struct Playlist {
  std::vector<formats::PlaylistEntry> entries;
  std::string m3u8;

  Json json() const;
};

Playlist make_playlist(Context& context, const PlaylistRequest& request);

}  // namespace sonatlas::jobs
