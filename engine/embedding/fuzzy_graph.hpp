// UMAP's weighted graph, in the form that the layout follows.
#pragma once

#include <cstdint>

#include "engine/similarity/neighbors.hpp"

namespace sonatlas::embedding {

// A table of partners has this many rows, and one column a point. In a point's column, each of its
// neighbours comes up in proportion to the edge's weight, and at even intervals. A point without
// neighbours is its own partner.
constexpr Index partner_slots = 128;
using Partners = Array2<std::int32_t>;

// From the fuzzy union of the lists' first `used` entries, for the points from `first` on.
Partners symmetric_partners(Backend& backend, const similarity::Neighbors& neighbors, Index used,
                            Index first, std::uint64_t seed);

// From each list alone, whose indices may refer to another table.
Partners directed_partners(Backend& backend, const similarity::Neighbors& neighbors);

}  // namespace sonatlas::embedding
