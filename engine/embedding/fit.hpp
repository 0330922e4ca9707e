// A collection's layouts, as they grow with it.
#pragma once

#include <cstdint>
#include <vector>

#include "base/array.hpp"

namespace sonatlas::embedding {

// One row a song.
struct Layouts {
  Matrix mds;
  Matrix umap2;
  Matrix umap8;
  Matrix umap1;
  Matrix glyphs;
};

struct Fit {
  Layouts layouts;
  Matrix glyph_scale;
  std::uint64_t seed = 0;
  Index placed_since = 0;    // songs added since the layouts were fitted
  std::vector<Index> kept;   // rows whose coordinates stay
  std::vector<Index> added;  // rows that have none yet
};

// Once the added rows have their places: gives them glyphs, from a new scale if no row was kept.
void complete_fit(Fit& fit);

// The rows in the order of umap1.
std::vector<std::int32_t> line_order(const Fit& fit);

}  // namespace sonatlas::embedding
