// Dividing a map into compact parts.
#pragma once

#include <span>
#include <vector>

#include "render/glyph/glyph.hpp"

namespace sonatlas::render {

// The points of each part, by k-means: at most `count` parts, none empty. The order of the points
// has no effect on the parts.
std::vector<std::vector<Index>> divide_map(std::span<const GlyphPoint> points, int count);

}  // namespace sonatlas::render
