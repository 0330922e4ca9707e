#include "render/map/regions.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "render/map/names.hpp"
#include "render/map/parts.hpp"
#include "render/map/placement.hpp"

namespace sonatlas::render {
namespace {

constexpr Index least_mapped_songs = 12;
constexpr Index least_songs_a_fine_region = 8;

int coarse_count(Index songs, int most) {
  if (songs < least_mapped_songs) return 0;
  return std::min(static_cast<int>(std::sqrt(static_cast<double>(songs) / 2)), most);
}

void measure_region(MapRegion& region, std::span<const GlyphPoint> points) {
  region.centre = centre_of(points, region.songs);
  double sum = 0;
  for (const Index song : region.songs) sum += squared_distance(points[song], region.centre);
  region.radius = std::sqrt(2 * sum / static_cast<double>(region.songs.size()));
}

bool regions_touch(const MapRegion& a, const MapRegion& b) {
  return std::sqrt(squared_distance(a.centre, b.centre)) <= 1.2 * (a.radius + b.radius);
}

struct NameClaim {
  std::size_t region = 0;
  RegionName name;
};

// The best first.
std::vector<NameClaim> claims_of(const MapRegions& regions, const RegionNamer& namer) {
  std::vector<NameClaim> claims;
  for (std::size_t i = 0; i < regions.size(); ++i) {
    for (RegionName& name : namer.names_for(regions[i].songs)) {
      claims.push_back({i, std::move(name)});
    }
  }
  std::stable_sort(claims.begin(), claims.end(), [](const NameClaim& a, const NameClaim& b) {
    return a.name.merit > b.name.merit;
  });
  return claims;
}

void sort_largest_first(MapRegions& regions) {
  std::stable_sort(regions.begin(), regions.end(), [](const MapRegion& a, const MapRegion& b) {
    return a.songs.size() > b.songs.size();
  });
}

MapRegions named_parts(std::span<const GlyphPoint> points, const RegionNamer& namer, int count) {
  MapRegions regions;
  for (std::vector<Index>& part : divide_map(points, count)) {
    measure_region(regions.emplace_back(MapRegion{.songs = std::move(part)}), points);
  }
  sort_largest_first(regions);

  // A name goes to the region that it fits best. Another that it fits joins that one if they touch,
  // and otherwise waits for its next best name.
  std::map<std::string, std::size_t> owners;
  for (const NameClaim& claim : claims_of(regions, namer)) {
    MapRegion& region = regions[claim.region];
    if (!region.name.empty() || region.songs.empty()) continue;
    const auto [owner, is_free] = owners.emplace(claim.name.key, claim.region);
    MapRegion& named = regions[owner->second];
    if (is_free) {
      region.name = claim.name.text;
    } else if (regions_touch(region, named)) {
      named.songs.insert(named.songs.end(), region.songs.begin(), region.songs.end());
      region.songs.clear();
    }
  }
  std::erase_if(regions, [](const MapRegion& region) { return region.name.empty(); });
  for (MapRegion& region : regions) measure_region(region, points);
  sort_largest_first(regions);
  return regions;
}

}  // namespace

GlyphPoint centre_of(std::span<const GlyphPoint> points, std::span<const Index> some) {
  GlyphPoint sum;
  for (const Index i : some) sum = {sum.x + points[i].x, sum.y + points[i].y};
  const auto count = static_cast<double>(some.size());
  return {sum.x / count, sum.y / count};
}

MapRegions name_regions(std::span<const GlyphPoint> points, const SongTraits& traits, int most) {
  if (traits.songs() != std::ssize(points)) return {};
  return named_parts(points, RegionNamer(traits), coarse_count(traits.songs(), most));
}

std::vector<MapRegions> name_region_levels(std::span<const GlyphPoint> points,
                                           const SongTraits& traits, int most) {
  const Index songs = std::ssize(points);
  const RegionNamer namer(traits);
  std::vector<MapRegions> levels;
  Index count = coarse_count(songs, most);
  for (int level = 0; level < 3 && count > 0; ++level) {
    MapRegions regions = named_parts(points, namer, static_cast<int>(count));
    if (regions.size() > (levels.empty() ? 0 : levels.back().size())) {
      levels.push_back(std::move(regions));
    }
    const Index finer = std::min(4 * count, songs / least_songs_a_fine_region);
    count = finer >= 2 * count ? finer : 0;
  }
  return levels;
}

}  // namespace sonatlas::render
