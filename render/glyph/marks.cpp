#include "render/glyph/marks.hpp"

#include <algorithm>
#include <numbers>

#include "render/canvas.hpp"

namespace sonatlas::render {
namespace {

void trace_glyph(cairo_t* cairo, const Mark& mark, double scale) {
  const auto x = [&](const GlyphPoint& point) { return mark.x + scale * mark.radius * point.x; };
  const auto y = [&](const GlyphPoint& point) { return mark.y + scale * mark.radius * point.y; };
  const GlyphPoint& start = mark.glyph->edges[0].points[0];
  cairo_move_to(cairo, x(start), y(start));
  for (const GlyphEdge& edge : mark.glyph->edges) {
    const auto& [from, first, second, to] = edge.points;
    cairo_curve_to(cairo, x(first), y(first), x(second), y(second), x(to), y(to));
  }
  cairo_close_path(cairo);
}

void paint_glyph(cairo_t* cairo, const Mark& mark) {
  trace_glyph(cairo, mark, 1);
  set_color(cairo, mark.glyph->outer);
  cairo_fill_preserve(cairo);
  if (const double width = glyph_outline_width(mark); width > 0) {
    set_color(cairo, glyph_outline_color(mark.glyph->outer));
    cairo_set_line_width(cairo, width);
    cairo_stroke(cairo);
  }
  cairo_new_path(cairo);
  trace_glyph(cairo, mark, glyph_inner_scale);
  set_color(cairo, mark.glyph->inner);
  cairo_fill(cairo);
}

}  // namespace

double luma_of(const Color& color) {
  return 0.299 * color.red + 0.587 * color.green + 0.114 * color.blue;
}

double glyph_outline_width(const Mark& mark) {
  // It fades in, so that songs that sound alike never differ by a line.
  const double paleness = std::clamp((luma_of(mark.glyph->outer) - 0.7) / 0.1, 0.0, 1.0);
  return paleness * std::max(0.012 * mark.radius, 0.7);
}

void paint_marks_with_cairo(cairo_t* cairo, std::span<const Mark> marks) {
  cairo_save(cairo);
  cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
  for (const Mark& mark : marks) {
    if (mark.glyph != nullptr) {
      paint_glyph(cairo, mark);
    } else {
      cairo_arc(cairo, mark.x, mark.y, mark.radius, 0, 2 * std::numbers::pi);
      set_color(cairo, mark.color);
      cairo_fill(cairo);
    }
  }
  cairo_restore(cairo);
}

}  // namespace sonatlas::render
