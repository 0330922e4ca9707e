#include "render/plot/legend.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "render/plot/layers.hpp"
#include "render/text.hpp"

namespace sonatlas::render {
namespace {

constexpr double legend_row_height = 20;
constexpr double legend_text_size = 12.5;
constexpr double legend_text_gap = 6;
constexpr std::size_t most_sample_colors = 3;

// All of the colours, or a few from all over the list.
std::vector<Color> sample_colors(const std::vector<Color>& colors) {
  std::vector<Color> distinct;
  for (const Color& color : colors) {
    if (std::ranges::find(distinct, color) == distinct.end()) distinct.push_back(color);
  }
  const std::size_t count = std::min(distinct.size(), most_sample_colors);
  std::vector<Color> sample(count);
  for (std::size_t i = 0; i < count; ++i) sample[i] = distinct[i * distinct.size() / count];
  return sample;
}

// Without a label or without colours where the layer has no place in the legend.
LegendEntry legend_entry_of(const PlotLayer& layer) {
  if (const auto* line = std::get_if<LineLayer>(&layer); line != nullptr && !line->x.empty()) {
    return {line->label, {line->color}, LegendMark::line, line->width, line->dashes};
  }
  if (const auto* rules = std::get_if<RuleLayer>(&layer); rules != nullptr && !rules->at.empty()) {
    return {rules->label, {rules->color}, LegendMark::rule, 1, rules->dashes};
  }
  if (const auto* bars = std::get_if<BarLayer>(&layer); bars != nullptr && !bars->x.empty()) {
    return {bars->label, bars->colors, LegendMark::box};
  }
  const auto* scatter = std::get_if<ScatterLayer>(&layer);
  if (scatter == nullptr || scatter->label.empty()) return {};
  LegendEntry entry{.label = scatter->label, .size = 0};
  for (const ScatterPoint& point : scatter->points) {
    entry.colors.push_back(point.color);
    entry.size = std::clamp(point.radius, entry.size, 8.0);
  }
  return entry;
}

// From one colour's mark to the next.
double sample_step(const LegendEntry& entry) {
  switch (entry.mark) {
    case LegendMark::dot:
      return 2 * entry.size + 2;
    case LegendMark::line:
      return 32;
    case LegendMark::rule:
      return 5;
    default:
      return 14;
  }
}

double samples_width(const LegendEntry& entry) {
  return sample_step(entry) * static_cast<double>(entry.colors.size()) - 2 + legend_text_gap;
}

void draw_sample(cairo_t* cairo, const LegendEntry& entry, const Color& color, double x, double y) {
  set_color(cairo, color);
  if (entry.mark == LegendMark::dot) {
    cairo_arc(cairo, x + entry.size, y, entry.size, 0, 2 * std::numbers::pi);
    cairo_fill(cairo);
  } else if (entry.mark == LegendMark::box) {
    cairo_rectangle(cairo, x, y - 6, 12, 12);
    cairo_fill(cairo);
  } else if (entry.mark == LegendMark::rule) {
    cairo_move_to(cairo, std::floor(x) + 1.5, y - 9);
    cairo_rel_line_to(cairo, 0, 18);
    stroke_plot_path(cairo, color, entry.size, entry.dashes);
  } else {
    // A thin line is sharp, and has its own colour, only on the centres of pixels.
    cairo_move_to(cairo, x, entry.size < 2 ? y + 0.5 : y);
    cairo_rel_line_to(cairo, sample_step(entry) - 2, 0);
    stroke_plot_path(cairo, color, entry.size, entry.dashes);
  }
}

}  // namespace

PlotLegend::PlotLegend(const Plot& plot, double width) : width_(width) {
  std::vector<LegendEntry> entries;
  entries.reserve(plot.layers.size() + plot.legend.size());
  for (const PlotLayer& layer : plot.layers) entries.push_back(legend_entry_of(layer));
  entries.insert(entries.end(), plot.legend.begin(), plot.legend.end());
  double x = 0;
  double y = 0;
  for (LegendEntry& entry : entries) {
    if (entry.label.empty() || entry.colors.empty()) continue;
    entry.colors = sample_colors(entry.colors);
    const double length =
        samples_width(entry) +
        text_width(entry.label, {.size = legend_text_size, .max_width = std::max(width, 1.0)});
    if (x > 0 && x + length > width) {
      x = 0;
      y += legend_row_height;
    }
    entries_.push_back({std::move(entry), x, y});
    x += length + 18;
    height_ = y + legend_row_height;
  }
}

void PlotLegend::draw(cairo_t* cairo, double x, double y) const {
  for (const auto& [entry, dx, dy] : entries_) {
    double left = x + dx;
    for (const Color& color : entry.colors) {
      draw_sample(cairo, entry, color, left, y + dy);
      left += sample_step(entry);
    }
    const double start = dx + samples_width(entry);
    // A little more than was measured, as another surface may round the letters' widths otherwise.
    draw_text(cairo, entry.label, x + start, y + dy + 4.5,
              {.size = legend_text_size, .max_width = std::max(width_ - start, 0.0) + 16});
  }
}

}  // namespace sonatlas::render
