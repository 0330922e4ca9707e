#include "render/map/regions.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <set>

#include "base/text.hpp"
#include "render/map/placement.hpp"

namespace sonatlas::render {
namespace {

using RegionMembers = std::vector<std::vector<Index>>;

// Each next seed is the point furthest from those so far, so that every island gets one.
std::vector<GlyphPoint> far_apart_seeds(std::span<const GlyphPoint> points, int count) {
  std::vector<GlyphPoint> seeds{points.front()};
  std::vector<double> nearest(points.size(), std::numeric_limits<double>::max());
  while (std::ssize(seeds) < count) {
    for (std::size_t i = 0; i < points.size(); ++i) {
      nearest[i] = std::min(nearest[i], squared_distance(points[i], seeds.back()));
    }
    seeds.push_back(points[std::max_element(nearest.begin(), nearest.end()) - nearest.begin()]);
  }
  return seeds;
}

// One round of Lloyd's algorithm.
RegionMembers move_centres(std::span<const GlyphPoint> points, std::vector<GlyphPoint>& centres) {
  RegionMembers members(centres.size());
  for (Index i = 0; i < std::ssize(points); ++i) {
    const auto nearest = std::min_element(centres.begin(), centres.end(), [&](auto a, auto b) {
      return squared_distance(a, points[i]) < squared_distance(b, points[i]);
    });
    members[nearest - centres.begin()].push_back(i);
  }
  for (std::size_t part = 0; part < centres.size(); ++part) {
    if (members[part].empty()) continue;
    GlyphPoint sum;
    for (const Index i : members[part]) sum = {sum.x + points[i].x, sum.y + points[i].y};
    const auto count = static_cast<double>(members[part].size());
    centres[part] = {sum.x / count, sum.y / count};
  }
  return members;
}

std::vector<double> mean_tags(const Matrix& tags, const std::vector<Index>& rows) {
  std::vector<double> mean(tags.cols());
  for (const Index row : rows) {
    for (Index tag = 0; tag < tags.cols(); ++tag) mean[tag] += tags(row, tag);
  }
  for (double& value : mean) value /= static_cast<double>(rows.size());
  return mean;
}

std::vector<Index> counting_up(Index count) {
  std::vector<Index> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

// The strongest first; none if no tag stands out.
std::vector<std::string> distinctive_tags(const std::vector<double>& here,
                                          const std::vector<double>& overall,
                                          const std::vector<std::string>& names) {
  // A little of the common part is left in, which names a region that is like the whole.
  const auto score = [&](Index tag) { return here[tag] - 0.9 * overall[tag]; };
  std::vector<Index> ranked = counting_up(std::ssize(here));
  std::stable_sort(ranked.begin(), ranked.end(),
                   [&](Index a, Index b) { return score(a) > score(b); });
  if (score(ranked[0]) <= 0) return {};
  const bool second = ranked.size() > 1 && score(ranked[1]) > 0.4 * score(ranked[0]);
  if (second) return {names[ranked[0]], names[ranked[1]]};
  return {names[ranked[0]]};
}

}  // namespace

std::vector<MapRegion> name_regions(std::span<const GlyphPoint> points, const Matrix& tags,
                                    const std::vector<std::string>& tag_names, int most) {
  if (tags.empty() || most == 0 || std::ssize(tag_names) != tags.cols()) return {};
  const int count = std::clamp(static_cast<int>(std::sqrt(tags.rows() / 2.0)), 1, most);
  std::vector<GlyphPoint> centres = far_apart_seeds(points, count);
  RegionMembers members;
  for (int round = 0; round < 15; ++round) members = move_centres(points, centres);

  std::vector<Index> by_size = counting_up(count);
  std::stable_sort(by_size.begin(), by_size.end(),
                   [&](Index a, Index b) { return members[a].size() > members[b].size(); });
  const std::vector<double> overall = mean_tags(tags, counting_up(tags.rows()));
  std::vector<MapRegion> regions;
  std::set<std::set<std::string>> used;
  for (const Index part : by_size) {
    if (members[part].empty()) break;
    const auto name = distinctive_tags(mean_tags(tags, members[part]), overall, tag_names);
    if (name.empty() || !used.emplace(name.begin(), name.end()).second) continue;
    regions.push_back({centres[part], std::ssize(members[part]), join(name, " · ")});
  }
  return regions;
}

}  // namespace sonatlas::render
