// Lerdahl's 528 harmonies, embedded and drawn.
#pragma once

#include <vector>

#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "engine/tonal/space.hpp"

namespace sonatlas::jobs {

struct TonalSpaceRequest {
  Path folder;  // empty: nothing is written
  int neighbors = 4;
};

struct TonalSpaceReport {
  int neighbors = 0;
  tonal::HarmonyEmbedding scaled;
  tonal::Unfolding unfolded;
  std::vector<Path> files;
};

// Writes tonal-space.h5, mds.csv and mvu.csv, and variance, mds and mvu as PNG and SVG.
TonalSpaceReport embed_tonal_space(const TonalSpaceRequest& request);

Json tonal_space_json(const TonalSpaceReport& report);

}  // namespace sonatlas::jobs
