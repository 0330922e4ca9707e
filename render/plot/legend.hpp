// A plot's legend, whose marks are samples of the plot's own. For render/plot only.
#pragma once

#include <vector>

#include "render/plot/plot.hpp"

namespace sonatlas::render {

class PlotLegend {
 public:
  PlotLegend() = default;
  // In rows of at most `width`.
  PlotLegend(const Plot& plot, double width);

  double height() const { return height_; }
  // `y` is the middle of the first row.
  void draw(cairo_t* cairo, double x, double y) const;

 private:
  struct PlacedEntry {
    LegendEntry entry;
    double x;
    double y;
  };

  std::vector<PlacedEntry> entries_;
  double width_ = 0;
  double height_ = 0;
};

}  // namespace sonatlas::render
