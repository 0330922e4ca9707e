#include "views/regions.hpp"

#include <array>

#include "base/json.hpp"
#include "base/numbers.hpp"
#include "base/parallel.hpp"
#include "engine/library/rows.hpp"
#include "render/map/options.hpp"
#include "render/map/regions.hpp"
#include "views/regions_traits.hpp"

namespace sonatlas::views {
namespace {

Json region_levels(const Matrix& places, const render::SongTraits& traits) {
  Json levels = Json::array();
  if (places.cols() < 2 || !all_finite(places.flat())) return levels;
  std::vector<render::GlyphPoint> points(places.rows());
  for (Index i = 0; i < places.rows(); ++i) points[i] = {places(i, 0), places(i, 1)};
  for (const render::MapRegions& regions :
       render::name_region_levels(points, traits, render::MapOptions().regions)) {
    Json level = Json::array();
    for (const render::MapRegion& region : regions) {
      level.push_back({{"x", region.centre.x},
                       {"y", region.centre.y},
                       {"radius", region.radius},
                       {"songs", region.songs.size()},
                       {"name", region.name}});
    }
    levels.push_back(std::move(level));
  }
  return levels;
}

}  // namespace

Json page_regions(const library::Library& library, std::span<const Index> rows) {
  const render::SongTraits traits = read_traits(library, rows);
  const std::array places{table_of(library, schema::umap2, rows),
                          table_of(library, schema::mds, rows)};
  std::array<Json, 2> levels;
  parallel_for(2, [&](Index i) { levels[i] = region_levels(places[i], traits); });
  return {{"umap", std::move(levels[0])}, {"mds", std::move(levels[1])}};
}

}  // namespace sonatlas::views
