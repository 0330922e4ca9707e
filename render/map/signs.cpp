#include "render/map/signs.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

#include "render/canvas.hpp"

namespace sonatlas::render {
namespace {

// A place on a sunflower's spiral about the centre.
MapArea sign_box(GlyphPoint centre, int step, double width, double height, const MapArea& area) {
  const double distance = 0.3 * height * std::sqrt(step);
  const double angle = 2 * std::numbers::pi * std::numbers::phi * step;
  return {std::clamp(centre.x + distance * std::cos(angle) - width / 2, area.left,
                     area.left + area.width - width),
          std::clamp(centre.y + distance * std::sin(angle) - height / 2, area.top,
                     area.top + area.height - height),
          width, height};
}

}  // namespace

RegionSigns::RegionSigns(cairo_t* cairo, const MapRegions& regions,
                         std::span<const GlyphPoint> points, std::span<const GlyphPoint> glyphs,
                         double glyph_width, const MapArea& area)
    : style_{.size = std::max(0.0125 * std::sqrt(area.width * area.height), 11.0),
             .color = paper_color,
             .align = Align::center,
             .bold = true,
             .max_width = 0.4 * area.width} {
  constexpr int steps = 200;
  const double height = 1.6 * style_.size;
  for (const MapRegion& region : regions) {
    const GlyphPoint centre = centre_of(points, region.songs);
    const double width = text_width(cairo, region.name, style_) + height;
    std::optional<MapArea> best;
    double least_cost = std::numeric_limits<double>::max();
    for (int step = 0; step < steps; ++step) {
      const MapArea box = sign_box(centre, step, width, height, area);
      const auto has_sign_within = [&](double margin) {
        return std::ranges::any_of(
            signs_, [&](const Sign& sign) { return sign.box.overlaps(box.inset(-margin)); });
      };
      if (has_sign_within(0.25 * height)) continue;
      const MapArea reach = box.inset(-0.5 * glyph_width);
      const auto hidden =
          std::ranges::count_if(glyphs, [&](GlyphPoint glyph) { return reach.contains(glyph); });
      // A glyph that makes way for one sign must not end up beneath the next.
      const double cost = 0.04 * step + static_cast<double>(hidden) * glyph_width / height +
                          (has_sign_within(1.1 * glyph_width) ? 100 : 0);
      if (cost < least_cost) {
        least_cost = cost;
        best = box;
      }
    }
    if (best) signs_.push_back({region.name, *best});
  }
}

std::vector<MapArea> RegionSigns::boxes(double margin) const {
  std::vector<MapArea> boxes;
  boxes.reserve(signs_.size());
  for (const Sign& sign : signs_) boxes.push_back(sign.box.inset(-margin));
  return boxes;
}

void RegionSigns::draw(cairo_t* cairo) const {
  constexpr double quarter = std::numbers::pi / 2;
  for (const auto& [name, box] : signs_) {
    const double half = box.height / 2;
    const double middle = box.top + half;
    cairo_arc(cairo, box.left + half, middle, half, quarter, 3 * quarter);
    cairo_arc(cairo, box.left + box.width - half, middle, half, -quarter, quarter);
    set_color(cairo, ink_color.with_alpha(0.85));
    cairo_fill(cairo);
    draw_text(cairo, name, box.left + box.width / 2, middle + 0.34 * style_.size, style_);
  }
}

}  // namespace sonatlas::render
