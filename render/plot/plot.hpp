// A chart as plain data: a title, two axes and layers of marks.
//
//   Plot plot{.title = "Beat spectrum", .x = {.label = "Lag (s)"}, .y = {.label = "Similarity"}};
//   plot.layers.emplace_back(LineLayer{.x = lags, .y = values, .label = "Diagonal sums"});
//   save_png_and_svg(plot_picture(std::move(plot), 900, 320), folder / "beat-spectrum");
#pragma once

#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "base/array.hpp"
#include "render/canvas.hpp"
#include "render/plot/axis.hpp"
#include "render/plot/color_map.hpp"

namespace sonatlas::render {

// A layer with a `label` appears in the legend. Points that are not finite are left out.

struct LineLayer {
  std::vector<double> x;
  std::vector<double> y;
  Color color = series_color(0);
  double width = 1.6;
  int dashes = 0;       // 0: whole; each further number up to 7 is another pattern
  bool filled = false;  // a tint between the line and zero
  std::string label;
};

struct ScatterPoint {
  double x = 0;
  double y = 0;
  Color color = series_color(0);
  double radius = 3.5;  // pixels
  std::string text;     // written beside the point, where there is room
};

struct ScatterLayer {
  std::vector<ScatterPoint> points;
  std::string label;
};

// Upright bars from zero, centred on `x`.
struct BarLayer {
  std::vector<double> x;
  std::vector<double> heights;
  double width = 0.8;                          // in units of x
  std::vector<Color> colors{series_color(0)};  // repeated as needed
  std::string label;
};

// Comes with a colour bar. Columns divide `x` evenly, and rows `y`: row 0 lies at y.from.
struct HeatLayer {
  Matrix values;
  AxisRange x;
  AxisRange y;
  AxisRange scale;  // the values at the ends of the colour bar; empty: the least and the greatest
  ColorMap colors = ColorMap::ember;
  std::string scale_label;
};

// Upright rules across the plot, each with its tick's label at the top.
struct RuleLayer {
  std::vector<Tick> at;
  Color color = accent_color;
  int dashes = 1;
  std::string label;
};

struct SpanMark {
  double from = 0;
  double to = 0;
  Color color;
  std::string text;
};

// Stretches of x, as a strip along the top of the plot and a faint tint below it.
struct SpanLayer {
  std::vector<SpanMark> spans;
  bool tinted = true;
};

// Anything else, clipped to the area. It has no say in the axes' ranges.
struct CustomLayer {
  std::function<void(cairo_t*, const PlotArea&)> draw;
};

using PlotLayer =
    std::variant<LineLayer, ScatterLayer, BarLayer, HeatLayer, RuleLayer, SpanLayer, CustomLayer>;

enum class LegendMark { dot, line, rule, box };

// For marks that no one layer stands for.
struct LegendEntry {
  std::string label;
  std::vector<Color> colors;  // a few of them are shown
  LegendMark mark = LegendMark::dot;
  double size = 4.5;  // a dot's radius, or a line's width
  int dashes = 0;
};

struct Plot {
  std::string title;
  std::string subtitle;
  Axis x;
  Axis y;
  std::vector<PlotLayer> layers;    // the last on top
  std::vector<LegendEntry> legend;  // after the layers' own entries, below the plot
  bool equal_units = false;         // a unit is as long on both axes
  bool grid = true;
};

// On paper, with everything inside the given size.
Picture plot_picture(Plot plot, int width, int height);

// As above, but sized around an area of the given size: with a heat map's own size, one pixel a
// cell.
Picture plot_picture_around(Plot plot, int area_width, int area_height);

}  // namespace sonatlas::render
