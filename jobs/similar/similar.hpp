// The nearest songs to one, and the recordings that a library holds more than once.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct SimilarRequest {
  Path out;
  std::string song;  // see SongFinder::find(), or any audio file
  int count = 10;
  std::string metric;        // empty: the library's
  std::string by = "sound";  // one of similar_comparisons()
  bool any_transposition = false;
  Path model;         // for an outside file; empty: the file that the library was analysed with
  std::string where;  // only the neighbours that this query matches
};

struct ListedSong {
  Index id = 0;
  std::string path;
  std::string title;
  std::string artist;
  std::string name;  // for people
  float distance = 0;
  // Whether it is the same recording as the song asked about, or as one listed before it.
  bool is_copy = false;
  std::optional<Index> copy_of;  // that song, if the library has it
};

struct SimilarReport {
  std::optional<Index> id;  // of the song asked about, if it is in the library
  std::string song;         // its path
  std::string metric;
  bool approximate = false;           // whether they are from the stored lists of such a search
  std::vector<ListedSong> neighbors;  // nearest first

  Json json() const;
  std::string text() const;
};

const std::vector<std::string>& similar_comparisons();

SimilarReport similar(Context& context, const SimilarRequest& request);

struct DuplicatesReport {
  // In order of row. A distance is 1 less the correlation with the group's first song.
  std::vector<std::vector<ListedSong>> groups;

  Json json() const;
  std::string text() const;
};

// With a song, only its group; with a query, only among the songs that it matches.
DuplicatesReport find_duplicates(Context& context, const Path& out, const std::string& song = {},
                                 const std::string& where = {});

}  // namespace sonatlas::jobs
