// The named regions of a map, for the picture and the page alike.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "render/glyph/glyph.hpp"
#include "render/map/traits.hpp"

namespace sonatlas::render {

struct MapRegion {
  std::vector<Index> songs;  // places among the points
  GlyphPoint centre;
  double radius = 0;  // of an even disc with the same spread
  std::string name;
};

// Largest first; no name is used twice. Songs that nothing sets apart are in no region.
using MapRegions = std::vector<MapRegion>;

// At most `most` regions: fewer on a small map, and none on a tiny one. `traits` has a song a
// point.
MapRegions name_regions(std::span<const GlyphPoint> points, const SongTraits& traits, int most);

// Those regions, then up to two finer divisions, as far as there are songs to fill them.
std::vector<MapRegions> name_region_levels(std::span<const GlyphPoint> points,
                                           const SongTraits& traits, int most);

GlyphPoint centre_of(std::span<const GlyphPoint> points, std::span<const Index> some);

}  // namespace sonatlas::render
