// Names for the parts of a map, from the songs' tags.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "render/glyph/glyph.hpp"

namespace sonatlas::render {

struct MapRegion {
  GlyphPoint centre;
  Index songs = 0;
  std::string name;  // "techno · dance"
};

// Divides the points by k-means, and names each part by the one or two tags that set it apart from
// the whole. `tags` has a row a point. Largest first; no name is used twice.
std::vector<MapRegion> name_regions(std::span<const GlyphPoint> points, const Matrix& tags,
                                    const std::vector<std::string>& tag_names, int most);

}  // namespace sonatlas::render
