// The regions' names on the map picture.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "render/map/placement.hpp"
#include "render/map/regions.hpp"
#include "render/text.hpp"

namespace sonatlas::render {

class RegionSigns {
 public:
  // Each lies within the area and near the middle of its songs' `points`, clear of the other signs
  // and, where it can be, of the glyphs. One that finds no room is left out.
  RegionSigns(cairo_t* cairo, const MapRegions& regions, std::span<const GlyphPoint> points,
              std::span<const GlyphPoint> glyphs, double glyph_width, const MapArea& area);

  // With a margin all round.
  std::vector<MapArea> boxes(double margin) const;
  void draw(cairo_t* cairo) const;

 private:
  struct Sign {
    std::string name;
    MapArea box;
  };

  TextStyle style_;
  std::vector<Sign> signs_;
};

}  // namespace sonatlas::render
