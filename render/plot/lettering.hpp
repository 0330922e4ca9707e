// The texts of a plot's points and rules. For render/plot only.
#pragma once

#include <span>

#include "render/plot/plot.hpp"

namespace sonatlas::render {

// Above all the layers, within the area, and clear of each other and of the points that have a
// text. A text that finds no room is left out.
void draw_lettering(cairo_t* cairo, const PlotArea& area, std::span<const PlotLayer> layers);

}  // namespace sonatlas::render
