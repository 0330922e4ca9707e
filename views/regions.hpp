// From a library to the names on its map.
#pragma once

#include <span>

#include "base/json_fwd.hpp"
#include "engine/library/library.hpp"

namespace sonatlas::views {

// {"umap": LEVELS, "mds": LEVELS} for a map of these rows. LEVELS holds up to three lists, coarse
// to fine, of {"x", "y", "radius", "songs", "name"} in the embedding's coordinates, largest first.
Json page_regions(const library::Library& library, std::span<const Index> rows);

}  // namespace sonatlas::views
