// From one song to every song of a library, by what the request compares.
#pragma once

#include "engine/analysis/song_analysis.hpp"
#include "engine/library/library.hpp"
#include "jobs/similar/similar.hpp"

namespace sonatlas::jobs {

// A song of the library, or else a file.
struct Query {
  std::optional<Index> row;
  analysis::SongAnalysis outside;
};

std::vector<float> distances_to_all(Context& context, const library::Library& library,
                                    const SimilarRequest& request, const Query& query);

}  // namespace sonatlas::jobs
