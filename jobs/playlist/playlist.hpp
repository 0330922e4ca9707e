// Playlists: songs sorted by sound, songs like some seeds, or a path from one song to another.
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
  std::string where;  // of those, the ones that this query matches

  std::vector<std::string> like;  // songs of the library, or any audio files
  std::string from;
  std::string to;
  int length = 0;  // 0: all of a sorted list, or else 20; with `minutes`, the most
  double minutes = 0;
  int artist_gap = 0;  // other songs between two by one artist
  bool harmonic = false;
  bool keep_duplicates = false;

  Path file;              // written, unless it is empty
  bool relative = false;  // paths from the file's folder, or else the working folder
};

// A wish that could not be met.
struct Concession {
  std::string wish;  // "length", "minutes", "artist_gap", "harmonic" or "tempo"
  std::string account;
};

struct Playlist {
  std::vector<formats::PlaylistEntry> entries;
  std::string text;      // in the format of the file's name
  Index missing = 0;     // songs left out because their files are gone
  Index duplicates = 0;  // copies that would have been in it
  std::vector<Concession> concessions;

  double seconds() const;
  Json json() const;
  // A line for each of the two counts that is not 0.
  std::vector<std::string> omissions() const;
};

Playlist make_playlist(Context& context, const PlaylistRequest& request);

}  // namespace sonatlas::jobs
