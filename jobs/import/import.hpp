// Takes anyone's vectors as the songs' features.
#pragma once

#include <string>

#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "engine/library/imported_vectors.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct ImportRequest {
  Path out;      // without a library there, one is made of the listed songs, which need not exist
  Path vectors;  // .npy, or a table with a column of paths
  Path paths;    // the songs of a .npy file; empty: the library's, in its order
  bool allow_missing = false;  // a song without a vector gets the mean of the others
};

struct ImportReport {
  Path library;
  library::ImportCounts counts;
  Index dimensions = 0;
  bool created = false;

  Json json() const;
  std::string text() const;
};

// Removes the neighbours and the maps, which `embed` then makes afresh.
ImportReport import_vectors(Context& context, const ImportRequest& request);

}  // namespace sonatlas::jobs
