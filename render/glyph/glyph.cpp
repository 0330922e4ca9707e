#include "render/glyph/glyph.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/error.hpp"

namespace sonatlas::render {
namespace {

using Corners = std::array<GlyphPoint, glyph_axes>;

constexpr double strongest_curvature = 0.3;
constexpr double nearest_control = 0.3;
constexpr double furthest_control = 0.6;

// A curved edge keeps at least this share of the straight edge's turning about the centre, at each
// of `turning_steps` + 1 points. The margin covers the points between, and keeps tips from closing.
constexpr double least_turning = 0.15;
constexpr int turning_steps = 16;

// Control points lie `control` along the chord from each end and `curvature` off it, both as
// shares of its length.
GlyphEdge curved_edge(GlyphPoint from, GlyphPoint to, double curvature, double control) {
  const GlyphPoint chord{to.x - from.x, to.y - from.y};
  const GlyphPoint out{curvature * chord.y, -curvature * chord.x};
  return {{from,
           {from.x + control * chord.x + out.x, from.y + control * chord.y + out.y},
           {to.x - control * chord.x + out.x, to.y - control * chord.y + out.y},
           to}};
}

// P(t) x P'(t) / 3: positive while the edge moves clockwise about the centre.
double turning(const GlyphEdge& edge, double t) {
  const auto cross = [&](int i, int j) {
    return edge.points[i].x * edge.points[j].y - edge.points[i].y * edge.points[j].x;
  };
  const double s = 1 - t;
  return cross(0, 1) * s * s * s * s + 2 * cross(0, 2) * s * s * s * t +
         (cross(0, 3) + 3 * cross(1, 2)) * s * s * t * t + 2 * cross(1, 3) * s * t * t * t +
         cross(2, 3) * t * t * t * t;
}

// Edges can cross only where one turns back. Turning is linear in the curvature, so the strongest
// safe curvature needs no search, and it changes smoothly with the parameters.
double safe_curvature(const Corners& corners, double wanted, double control) {
  double share = 1;
  for (int axis = 0; axis < glyph_axes; ++axis) {
    const GlyphPoint& next = corners[(axis + 1) % glyph_axes];
    const GlyphEdge straight = curved_edge(corners[axis], next, 0, control);
    const GlyphEdge curved = curved_edge(corners[axis], next, wanted, control);
    for (int step = 0; step <= turning_steps; ++step) {
      const double t = static_cast<double>(step) / turning_steps;
      const double available = turning(straight, t);
      const double lost = available - turning(curved, t);
      if (lost > 0) share = std::min(share, (1 - least_turning) * available / lost);
    }
  }
  return share * wanted;
}

}  // namespace

GlyphPoint GlyphEdge::at(double t) const {
  const double s = 1 - t;
  const std::array<double, 4> weights{s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t};
  GlyphPoint point;
  for (int i = 0; i < 4; ++i) {
    point.x += weights[i] * points[i].x;
    point.y += weights[i] * points[i].y;
  }
  return point;
}

Glyph make_glyph(std::span<const float> parameters) {
  if (parameters.size() != glyph_axes) {
    fail("a glyph has {} parameters, not {}", glyph_axes, parameters.size());
  }
  std::array<double, glyph_axes> value{};
  Corners corners;
  for (int axis = 0; axis < glyph_axes; ++axis) {
    value[axis] = parameters[axis] > 0 ? std::min(parameters[axis], 1.0F) : 0;
    const double radius = std::lerp(glyph_least_radius, 1.0, value[axis]);
    const double angle = 2 * std::numbers::pi * axis / glyph_axes;
    corners[axis] = {radius * std::sin(angle), -radius * std::cos(angle)};
  }
  const double control = std::lerp(nearest_control, furthest_control, value[7]);
  Glyph glyph;
  glyph.outer = {value[0], value[1], value[2]};
  glyph.inner = {value[4], value[5], value[6]};
  glyph.curvature = safe_curvature(corners, strongest_curvature * (2 * value[3] - 1), control);
  for (int axis = 0; axis < glyph_axes; ++axis) {
    glyph.edges[axis] =
        curved_edge(corners[axis], corners[(axis + 1) % glyph_axes], glyph.curvature, control);
  }
  return glyph;
}

Color glyph_outline_color(const Color& outer) {
  constexpr double shade = 0.6;
  return {shade * outer.red, shade * outer.green, shade * outer.blue};
}

Matrix with_local_contrast(Matrix parameters, double amount) {
  for (Index column = 0; column < parameters.cols(); ++column) {
    double lowest = 1;
    double highest = 0;
    for (Index row = 0; row < parameters.rows(); ++row) {
      lowest = std::min<double>(lowest, parameters(row, column));
      highest = std::max<double>(highest, parameters(row, column));
    }
    if (highest <= lowest) continue;
    for (Index row = 0; row < parameters.rows(); ++row) {
      const double value = parameters(row, column);
      parameters(row, column) =
          static_cast<float>(std::lerp(value, (value - lowest) / (highest - lowest), amount));
    }
  }
  return parameters;
}

}  // namespace sonatlas::render
