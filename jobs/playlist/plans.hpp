// The three kinds of playlist, each as an order of preference among songs.
#pragma once

#include <functional>

#include "engine/analysis/single_file.hpp"
#include "engine/library/library.hpp"
#include "jobs/playlist/playlist.hpp"

namespace sonatlas::jobs {

inline constexpr int longest_path = 1000;

// A seed that is not in the library. Seed i has the row -1 - i.
struct OutsideSeed {
  Path file;
  analysis::AnalyzedFile analyzed;
};

struct Preference {
  std::vector<Index> rows;  // the named ones, and then the others from the most wanted down
  // Of a path, where each lies between its ends, from 0 to 1.
  std::vector<double> places;
};

struct Plan {
  // Ranks rising rows, among which are the named ones, for a list of about `length` songs. It may
  // leave out all but `most`.
  std::function<Preference(std::vector<Index> rows, Index length, Index most)> prefer;
  std::vector<Index> named;  // are in the list, whether or not they were chosen
  std::vector<OutsideSeed> outside;
};

Plan plan_playlist(Context& context, const library::Library& library,
                   const PlaylistRequest& request);

}  // namespace sonatlas::jobs
