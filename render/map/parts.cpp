#include "render/map/parts.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>
#include <tuple>

#include "base/random.hpp"
#include "render/map/placement.hpp"

namespace sonatlas::render {
namespace {

// Each point draws a lot from its own coordinates, and the lowest lots win.
std::vector<GlyphPoint> sample_of_points(std::span<const GlyphPoint> points, std::size_t most) {
  std::vector<std::tuple<std::uint64_t, double, double>> lots;
  lots.reserve(points.size());
  for (const GlyphPoint& point : points) {
    const std::uint64_t bits = mix_bits(std::bit_cast<std::uint64_t>(point.x));
    lots.emplace_back(mix_bits(bits + std::bit_cast<std::uint64_t>(point.y)), point.x, point.y);
  }
  if (lots.size() > most) {
    std::nth_element(lots.begin(), lots.begin() + static_cast<Index>(most), lots.end());
    lots.resize(most);
  }
  std::sort(lots.begin(), lots.end());
  std::vector<GlyphPoint> sample;
  sample.reserve(lots.size());
  for (const auto& [lot, x, y] : lots) sample.push_back({x, y});
  return sample;
}

// Greedy k-means++ (Arthur and Vassilvitskii 2007): islands get a seed, but a stray song does not.
std::vector<GlyphPoint> seed_centres(std::span<const GlyphPoint> points, int count) {
  constexpr int trials = 4;
  Random random(0);
  std::vector<GlyphPoint> seeds{points.front()};
  std::vector<double> nearest(points.size(), std::numeric_limits<double>::max());
  std::vector<double> running(points.size());
  while (std::ssize(seeds) < count) {
    for (std::size_t i = 0; i < points.size(); ++i) {
      nearest[i] = std::min(nearest[i], squared_distance(points[i], seeds.back()));
    }
    std::partial_sum(nearest.begin(), nearest.end(), running.begin());
    if (!(running.back() > 0)) break;
    GlyphPoint best;
    double least_left = std::numeric_limits<double>::max();
    for (int trial = 0; trial < trials; ++trial) {
      const auto drawn =
          std::upper_bound(running.begin(), running.end() - 1, random.uniform(0, running.back()));
      const GlyphPoint seed = points[drawn - running.begin()];
      double left = 0;
      for (std::size_t i = 0; i < points.size(); ++i) {
        left += std::min(nearest[i], squared_distance(points[i], seed));
      }
      if (left < least_left) {
        least_left = left;
        best = seed;
      }
    }
    seeds.push_back(best);
  }
  return seeds;
}

// `centres` are sorted by x, so the search goes outwards and stops where x alone is too far.
std::size_t nearest_centre(std::span<const GlyphPoint> centres, GlyphPoint point) {
  const Index start =
      std::ranges::lower_bound(centres, point.x, {}, &GlyphPoint::x) - centres.begin();
  Index best = 0;
  double least = std::numeric_limits<double>::max();
  for (const Index step : {1, -1}) {
    for (Index i = step > 0 ? start : start - 1; i >= 0 && i < std::ssize(centres); i += step) {
      if ((centres[i].x - point.x) * (centres[i].x - point.x) >= least) break;
      const double squared = squared_distance(centres[i], point);
      if (squared < least) {
        least = squared;
        best = i;
      }
    }
  }
  return best;
}

void sort_by_x(std::vector<GlyphPoint>& centres) {
  std::sort(centres.begin(), centres.end(),
            [](GlyphPoint a, GlyphPoint b) { return std::tie(a.x, a.y) < std::tie(b.x, b.y); });
}

// One round of Lloyd's algorithm.
void move_centres(std::span<const GlyphPoint> points, std::vector<GlyphPoint>& centres) {
  std::vector<GlyphPoint> sums(centres.size());
  std::vector<double> counts(centres.size());
  for (const GlyphPoint& point : points) {
    const std::size_t part = nearest_centre(centres, point);
    sums[part] = {sums[part].x + point.x, sums[part].y + point.y};
    ++counts[part];
  }
  for (std::size_t i = 0; i < centres.size(); ++i) {
    if (counts[i] > 0) centres[i] = {sums[i].x / counts[i], sums[i].y / counts[i]};
  }
  sort_by_x(centres);
}

}  // namespace

std::vector<std::vector<Index>> divide_map(std::span<const GlyphPoint> points, int count) {
  constexpr int rounds = 12;
  if (points.empty() || count <= 0) return {};
  const std::vector<GlyphPoint> sample = sample_of_points(points, std::max(2000, 20 * count));
  std::vector<GlyphPoint> centres = seed_centres(sample, count);
  sort_by_x(centres);
  for (int round = 0; round < rounds; ++round) move_centres(sample, centres);

  std::vector<std::vector<Index>> parts(centres.size());
  for (Index i = 0; i < std::ssize(points); ++i) {
    parts[nearest_centre(centres, points[i])].push_back(i);
  }
  std::erase_if(parts, [](const std::vector<Index>& part) { return part.empty(); });
  return parts;
}

}  // namespace sonatlas::render
