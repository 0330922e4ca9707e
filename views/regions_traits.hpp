// From a library to the words that can name a region of its map.
#pragma once

#include <span>

#include "engine/library/library.hpp"
#include "render/map/traits.hpp"

namespace sonatlas::views {

// Of these rows, in this order. Words such as "fast" and "dark" are relative to the same rows.
render::SongTraits read_traits(const library::Library& library, std::span<const Index> rows);

}  // namespace sonatlas::views
