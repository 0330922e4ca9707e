// The songs to show where there is no room for all.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/library/library.hpp"

namespace sonatlas::views {

// At most `limit` of `rows`, in their order. Each song draws a lot from its path and the seed, and
// the lowest lots win, so a new song displaces at most one, and a smaller sample lies within a
// larger. Ahead of the lots come the `pinned` rows, and then, if they fill at most half the sample,
// all labelled songs or else one song of each label.
std::vector<Index> fair_sample(const library::Library& library, const std::vector<Index>& rows,
                               Index limit, std::uint64_t seed, std::span<const Index> pinned = {});

}  // namespace sonatlas::views
