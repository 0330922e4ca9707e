#include "render/plot/layers.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>

#include "base/error.hpp"
#include "base/handle.hpp"
#include "render/text.hpp"

namespace sonatlas::render {
namespace {

template <class... Cases>
struct LayerCases : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
LayerCases(Cases...) -> LayerCases<Cases...>;

void draw_marks(cairo_t* cairo, const PlotArea& area, const LineLayer& line) {
  const std::size_t count = std::min(line.x.size(), line.y.size());
  const auto is_point = [&](std::size_t i) { return std::isfinite(line.x[i] + line.y[i]); };
  for (std::size_t first = 0, end = 0; first < count; first = ++end) {
    while (end < count && is_point(end)) ++end;
    if (end == first) continue;
    const auto trace = [&] {
      for (std::size_t i = first; i < end; ++i) {
        cairo_line_to(cairo, area.x(line.x[i]), area.y(line.y[i]));
      }
    };
    if (line.filled) {
      cairo_move_to(cairo, area.x(line.x[first]), area.y(0));
      trace();
      cairo_line_to(cairo, area.x(line.x[end - 1]), area.y(0));
      set_color(cairo, line.color.with_alpha(0.14 * line.color.alpha));
      cairo_fill(cairo);
    }
    trace();
    stroke_plot_path(cairo, line.color, line.width, line.dashes);
  }
}

void draw_marks(cairo_t* cairo, const PlotArea& area, const ScatterLayer& scatter) {
  for (const ScatterPoint& point : scatter.points) {
    if (!std::isfinite(point.x + point.y)) continue;
    cairo_arc(cairo, area.x(point.x), area.y(point.y), point.radius, 0, 2 * std::numbers::pi);
    set_color(cairo, point.color);
    cairo_fill(cairo);
  }
}

Color bar_color(const BarLayer& bars, std::size_t i) {
  return bars.colors.empty() ? series_color(0) : bars.colors[i % bars.colors.size()];
}

void draw_marks(cairo_t* cairo, const PlotArea& area, const BarLayer& bars) {
  for (std::size_t i = 0; i < std::min(bars.x.size(), bars.heights.size()); ++i) {
    if (!std::isfinite(bars.x[i] + bars.heights[i])) continue;
    const double left = area.x(bars.x[i] - bars.width / 2);
    cairo_rectangle(cairo, left, area.y(0), area.x(bars.x[i] + bars.width / 2) - left,
                    area.y(bars.heights[i]) - area.y(0));
    set_color(cairo, bar_color(bars, i));
    cairo_fill(cairo);
  }
}

// The cells under pixel `i` of `pixels`: one when enlarging, all of them when shrinking.
std::pair<Index, Index> cells_under(Index i, Index pixels, Index cells) {
  if (pixels >= cells) {
    const Index cell = (2 * i + 1) * cells / (2 * pixels);
    return {cell, cell + 1};
  }
  return {i * cells / pixels, (i + 1) * cells / pixels};
}

// Resampled here to the pixels it covers, as SVG viewers would blur a small image's cells.
void draw_marks(cairo_t* cairo, const PlotArea& area, const HeatLayer& heat) {
  if (heat.values.empty() || heat.x.empty() || heat.y.empty()) return;
  const double left = area.x(heat.x.from);
  const double bottom = area.y(heat.y.from);
  const double width = area.x(heat.x.to) - left;
  const double height = area.y(heat.y.to) - bottom;
  const auto pixels = [](double size) {
    return std::clamp<Index>(std::llround(std::abs(size)), 1, 8192);
  };
  const Index cols = pixels(width);
  const Index rows = pixels(height);
  const Handle<cairo_surface_t, cairo_surface_destroy> image(cairo_image_surface_create(
      CAIRO_FORMAT_RGB24, static_cast<int>(cols), static_cast<int>(rows)));
  if (cairo_surface_status(image.get()) != CAIRO_STATUS_SUCCESS) {
    fail("no memory for a heat map of {} x {} pixels", cols, rows);
  }
  std::array<std::uint32_t, 256> palette{};
  for (std::size_t i = 0; i < palette.size(); ++i) {
    const Color color = map_color(heat.colors, static_cast<double>(i) / 255);
    for (const double part : {color.red, color.green, color.blue}) {
      palette[i] = palette[i] << 8U | static_cast<std::uint32_t>(std::lround(255 * part));
    }
  }
  std::vector<std::pair<Index, Index>> columns(cols);
  for (Index x = 0; x < cols; ++x) columns[x] = cells_under(x, cols, heat.values.cols());
  for (Index y = 0; y < rows; ++y) {
    auto* out = reinterpret_cast<std::uint32_t*>(cairo_image_surface_get_data(image.get()) +
                                                 y * cairo_image_surface_get_stride(image.get()));
    const auto [first_row, end_row] = cells_under(y, rows, heat.values.rows());
    for (const auto& [first_col, end_col] : columns) {
      double sum = 0;
      for (Index i = first_row; i < end_row; ++i) {
        for (Index j = first_col; j < end_col; ++j) sum += heat.values(i, j);
      }
      const double share = heat.scale.share(
          sum / static_cast<double>((end_row - first_row) * (end_col - first_col)));
      *out++ = palette[share > 0 ? static_cast<std::size_t>(255.99 * std::min(share, 1.0)) : 0];
    }
  }
  cairo_surface_mark_dirty(image.get());
  cairo_translate(cairo, left, bottom);
  cairo_scale(cairo, width / static_cast<double>(cols), height / static_cast<double>(rows));
  cairo_set_source_surface(cairo, image.get(), 0, 0);
  cairo_paint(cairo);
}

void draw_marks(cairo_t* cairo, const PlotArea& area, const RuleLayer& rules) {
  for (const Tick& rule : rules.at) {
    if (!std::isfinite(rule.value)) continue;
    const double x = std::floor(area.x(rule.value)) + 0.5;
    cairo_move_to(cairo, x, area.top);
    cairo_line_to(cairo, x, area.bottom());
    stroke_plot_path(cairo, rules.color, 1, rules.dashes);
  }
}

// By its luminance, with sRGB's curve taken as a power.
bool needs_dark_letters(const Color& ground) {
  return 0.2126 * std::pow(ground.red, 2.2) + 0.7152 * std::pow(ground.green, 2.2) +
             0.0722 * std::pow(ground.blue, 2.2) >
         0.35;
}

void draw_marks(cairo_t* cairo, const PlotArea& area, const SpanLayer& layer) {
  for (const SpanMark& span : layer.spans) {
    const double left = std::round(area.x(span.from));
    const double width = std::max(std::round(area.x(span.to)) - left - 1, 1.0);
    if (layer.tinted) {
      cairo_rectangle(cairo, left, area.top, width, area.height);
      set_color(cairo, span.color.with_alpha(0.1));
      cairo_fill(cairo);
    }
    cairo_rectangle(cairo, left, area.top, width, span_strip_height);
    set_color(cairo, span.color);
    cairo_fill(cairo);
    const bool light = needs_dark_letters(span.color);
    const TextStyle style{
        .size = 12, .color = light ? ink_color : paper_color, .align = Align::center, .bold = true};
    if (text_width(cairo, span.text, style) + 2 < width) {
      draw_text(cairo, span.text, left + width / 2, area.top + 14.5, style);
    }
  }
}

void draw_marks(cairo_t* cairo, const PlotArea& area, const CustomLayer& custom) {
  if (custom.draw) custom.draw(cairo, area);
}

}  // namespace

void DataExtent::add(double value) {
  if (!std::isfinite(value)) return;
  low = std::min(low, value);
  high = std::max(high, value);
}

AxisRange DataExtent::range() const {
  if (low > high) return {0, 1};
  if (low == high) {
    const double half = std::max(std::abs(low) / 10, 0.5);
    return {low - half, high + half};
  }
  const double pad = padded ? 0.06 * (high - low) : 0;
  return {low == 0 ? 0 : low - pad, high + pad};
}

void measure_layer(const PlotLayer& layer, DataExtent& x, DataExtent& y) {
  const LayerCases cases{[&](const LineLayer& line) {
                           for (const double value : line.x) x.add(value);
                           for (const double value : line.y) y.add(value);
                           if (line.filled) y.add(0);
                           y.padded = true;
                         },
                         [&](const ScatterLayer& scatter) {
                           for (const ScatterPoint& point : scatter.points) {
                             // Just short of zero, so that a point there gets its padding too.
                             x.add(point.x == 0 ? -1e-300 : point.x);
                             y.add(point.y == 0 ? -1e-300 : point.y);
                           }
                           x.padded = y.padded = true;
                         },
                         [&](const BarLayer& bars) {
                           for (const double value : bars.x) {
                             x.add(value - 0.75 * bars.width);
                             x.add(value + 0.75 * bars.width);
                           }
                           for (const double value : bars.heights) y.add(value);
                           y.add(0);
                           y.padded = true;
                         },
                         [&](const HeatLayer& heat) {
                           for (const double value : {heat.x.from, heat.x.to}) x.add(value);
                           for (const double value : {heat.y.from, heat.y.to}) y.add(value);
                         },
                         [&](const SpanLayer& spans) {
                           for (const SpanMark& span : spans.spans) {
                             x.add(span.from);
                             x.add(span.to);
                           }
                         },
                         [](const auto& /*other*/) {}};
  std::visit(cases, layer);
}

void draw_layer(cairo_t* cairo, const PlotArea& area, const PlotLayer& layer) {
  cairo_save(cairo);
  cairo_rectangle(cairo, area.left, area.top, area.width, area.height);
  cairo_clip(cairo);
  std::visit([&](const auto& marks) { draw_marks(cairo, area, marks); }, layer);
  cairo_restore(cairo);
}

void stroke_plot_path(cairo_t* cairo, const Color& color, double width, int dashes) {
  static const std::array<std::vector<double>, 8> patterns{
      {{}, {4, 3}, {1.5, 2.5}, {10, 4}, {8, 3, 2, 3}, {3, 7}, {8, 3, 2, 3, 2, 3}, {2, 2, 2, 8}}};
  const std::vector<double>& pattern = patterns[static_cast<std::size_t>(dashes) % patterns.size()];
  set_color(cairo, color);
  cairo_set_line_width(cairo, width);
  cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
  cairo_set_dash(cairo, pattern.data(), static_cast<int>(pattern.size()), 0);
  cairo_stroke(cairo);
}

}  // namespace sonatlas::render
