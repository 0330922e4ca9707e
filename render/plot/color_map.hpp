// Colours for numbers and for categories.
#pragma once

#include "base/array.hpp"
#include "render/color.hpp"

namespace sonatlas::render {

enum class ColorMap {
  ember,  // dark to bright, rising steadily in lightness: similar is bright, as in Foote's plots
  diverging,  // blue through paper to red, for values either side of zero
};

// `share` is clamped to [0, 1].
Color map_color(ColorMap map, double share);

// Eight colours that are easy to tell apart, and then the same again.
Color series_color(Index i);

}  // namespace sonatlas::render
