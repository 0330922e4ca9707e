// Positions on the map, in pixels.
#pragma once

#include <span>
#include <vector>

#include "render/glyph/glyph.hpp"

namespace sonatlas::render {

struct MapArea {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  MapArea inset(double margin) const;
  bool contains(GlyphPoint point) const;
  bool overlaps(const MapArea& other) const;
};

inline double squared_distance(GlyphPoint a, GlyphPoint b) {
  return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

// As large as fits and centred, at one scale for both axes, with y turned to point down.
std::vector<GlyphPoint> fit_into(std::vector<GlyphPoint> points, const MapArea& area);

// Points that fit_into() gave, turned by a right angle if they can then be a fifth larger.
std::vector<GlyphPoint> turned_to_fill(std::vector<GlyphPoint> points, const MapArea& area);

// Pushes points apart until they are about `spacing` from each other, within the area and outside
// the obstacles.
void spread_apart(std::vector<GlyphPoint>& points, double spacing, const MapArea& area,
                  std::span<const MapArea> obstacles = {});

// The middle point of each crowded neighbourhood, the most crowded first, at least `spacing` apart
// and outside the obstacles.
std::vector<Index> pick_landmarks(std::span<const GlyphPoint> points, double spacing,
                                  const MapArea& area, std::span<const MapArea> obstacles = {});

}  // namespace sonatlas::render
