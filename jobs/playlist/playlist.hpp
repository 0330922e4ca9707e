// Playlists: songs sorted by sound, songs like a seed, or a path from one song to another.
#pragma once

#include <string>
#include <vector>

#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "engine/formats/playlists.hpp"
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
  bool keep_duplicates = false;

  Path file;              // written, unless it is empty
  bool relative = false;  // paths from the file's folder, or else the working folder
};

struct Playlist {
  std::vector<formats::PlaylistEntry> entries;
  std::string text;      // in the format of the file's name
  Index missing = 0;     // songs left out because their files are gone
  Index duplicates = 0;  // copies that would have been in it

  Json json() const;
  // A line for each of those two counts that is not 0.
  std::vector<std::string> omissions() const;
};

Playlist make_playlist(Context& context, const PlaylistRequest& request);

}  // namespace sonatlas::jobs
