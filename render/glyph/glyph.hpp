// Musicon's star glyph (Luo, Hoveling and Eisemann, sections 3.3 and 4.4), as plain geometry.
#pragma once

#include <array>
#include <span>

#include "base/array.hpp"
#include "render/color.hpp"

namespace sonatlas::render {

constexpr int glyph_axes = 8;
// The radius for a parameter of 0, so that no glyph collapses. A parameter of 1 gives 1.
constexpr double glyph_least_radius = 0.25;
// 1 / sqrt(2): the inner shape and the band around it have the same area.
constexpr double glyph_inner_scale = 0.70710678118654752;
// No part of any glyph is further than this from its centre.
constexpr double glyph_reach = 1.1;

// From the glyph's centre, with y pointing down.
struct GlyphPoint {
  double x = 0;
  double y = 0;
};

// A cubic Bezier curve from one axis to the next.
struct GlyphEdge {
  std::array<GlyphPoint, 4> points;

  GlyphPoint at(double t) const;
};

// Every ray from the centre meets the outline once. So the outline never crosses itself or the
// inner shape, which is the same outline scaled, and a fan of triangles fills it.
struct Glyph {
  std::array<GlyphEdge, glyph_axes> edges;  // clockwise, from the axis that points up
  double curvature = 0;                     // as drawn; positive bulges outwards
  Color outer;
  Color inner;
};

// From a song's glyph parameters. Values are clamped to [0, 1]; NaN counts as 0.
Glyph make_glyph(std::span<const float> parameters);

// The hairline around a glyph, which keeps pale ones visible on paper.
Color glyph_outline_color(const Color& outer);

// Moves each column by `amount` in [0, 1] towards its min-max scaling over these rows. A column
// that does not vary stays as it is.
Matrix with_local_contrast(Matrix parameters, double amount);

}  // namespace sonatlas::render
