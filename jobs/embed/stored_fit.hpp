// The layouts in a library, and what they were fitted with.
#pragma once

#include <optional>
#include <vector>

#include "engine/store/library.hpp"
#include "jobs/settings.hpp"

namespace sonatlas::jobs {

// One row a song.
struct Layouts {
  Matrix mds;
  Matrix umap2;
  Matrix umap8;
  Matrix umap1;
};

struct Fit {
  Layouts layouts;
  Matrix glyph_scale;
  std::uint64_t seed = 0;
  Index placed_since = 0;    // songs added since the layouts were fitted
  std::vector<Index> kept;   // rows whose coordinates stay
  std::vector<Index> added;  // rows that have none yet
};

enum class FitState : std::uint8_t {
  none,      // or of no use under these settings
  reusable,  // but songs or stored results differ
  current,
};

// The seed 0 stands for whichever the library was fitted with.
FitState fit_state(const store::Library& library, const Settings& settings, std::uint64_t seed);

// Of a library whose state is not `none`.
Fit read_fit(const store::Library& library);

// /embedding, /glyph and /fit.
void write_fit(store::LibraryWriter& writer, const Fit& fit, const Settings& settings);

}  // namespace sonatlas::jobs
