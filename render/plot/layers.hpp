// How each kind of layer is measured and drawn. For render/plot only.
#pragma once

#include <limits>

#include "render/plot/plot.hpp"

namespace sonatlas::render {

constexpr double span_strip_height = 20;

// What some layers cover along one axis.
struct DataExtent {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  bool padded = false;  // marks at the very edge would be cut

  void add(double value);
  // Never empty.
  AxisRange range() const;
};

void measure_layer(const PlotLayer& layer, DataExtent& x, DataExtent& y);

// Without the texts of points and rules: see lettering.hpp.
void draw_layer(cairo_t* cairo, const PlotArea& area, const PlotLayer& layer);

// Strokes the path, in dashes or whole.
void stroke_plot_path(cairo_t* cairo, const Color& color, double width, int dashes = 0);

}  // namespace sonatlas::render
