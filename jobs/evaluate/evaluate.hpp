// Scores of a library against a table of labels, or against its songs' tags.
#pragma once

#include <string>

#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct EvaluateRequest {
  Path out;
  Path labels;         // empty: the songs' own tags
  int count = 5;       // the k of precision at k
  std::string metric;  // empty: the library's
  bool artist_filter = false;
};

// Shares are from 0 to 1. A score that the table gives no ground for is left out.
// docs/similarity.md lists the keys.
Json evaluate(Context& context, const EvaluateRequest& request);

// Under each total, its worst few songs or all of them.
std::string evaluation_text(const Json& scores, bool all_songs);

}  // namespace sonatlas::jobs
