#include "render/map/placement.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace sonatlas::render {
namespace {

// The points in each square of a grid over the area.
class PointGrid {
 public:
  PointGrid(const MapArea& area, double side)
      : area_(area),
        side_(side),
        columns_(static_cast<Index>(area.width / side) + 1),
        rows_(static_cast<Index>(area.height / side) + 1),
        squares_(columns_ * rows_) {}

  void fill(std::span<const GlyphPoint> points) {
    for (std::vector<Index>& square : squares_) square.clear();
    for (Index i = 0; i < std::ssize(points); ++i) {
      squares_[row(points[i]) * columns_ + column(points[i])].push_back(i);
    }
  }

  // Every point within `side`, and some more.
  template <class Visit>
  void visit_near(GlyphPoint point, Visit visit) const {
    for (Index y = std::max<Index>(row(point) - 1, 0); y < std::min(row(point) + 2, rows_); ++y) {
      const Index end = std::min(column(point) + 2, columns_);
      for (Index x = std::max<Index>(column(point) - 1, 0); x < end; ++x) {
        for (const Index i : squares_[y * columns_ + x]) visit(i);
      }
    }
  }

  const std::vector<std::vector<Index>>& squares() const { return squares_; }

 private:
  Index column(GlyphPoint point) const {
    return std::clamp<Index>(static_cast<Index>((point.x - area_.left) / side_), 0, columns_ - 1);
  }
  Index row(GlyphPoint point) const {
    return std::clamp<Index>(static_cast<Index>((point.y - area_.top) / side_), 0, rows_ - 1);
  }

  MapArea area_;
  double side_;
  Index columns_;
  Index rows_;
  std::vector<std::vector<Index>> squares_;
};

// Moves each pair that is too close apart, and returns the deepest overlap that it met.
double push_pairs(std::vector<GlyphPoint>& points, const PointGrid& grid, double spacing) {
  constexpr double golden_angle = 2 * std::numbers::pi * (2 - std::numbers::phi);
  double deepest = 0;
  for (Index i = 0; i < std::ssize(points); ++i) {
    grid.visit_near(points[i], [&](Index j) {
      if (j <= i) return;
      const double squared = squared_distance(points[i], points[j]);
      if (squared >= spacing * spacing) return;
      const double distance = std::sqrt(squared);
      // Songs on the same spot part like a sunflower's seeds.
      const GlyphPoint away =
          distance > 1e-6 ? GlyphPoint{(points[j].x - points[i].x) / distance,
                                       (points[j].y - points[i].y) / distance}
                          : GlyphPoint{std::cos(golden_angle * j), std::sin(golden_angle * j)};
      const double step = 0.7 * (spacing - distance);
      points[i] = {points[i].x - step * away.x, points[i].y - step * away.y};
      points[j] = {points[j].x + step * away.x, points[j].y + step * away.y};
      deepest = std::max(deepest, spacing - distance);
    });
  }
  return deepest;
}

// To the nearest side of the obstacle that lies within the area.
GlyphPoint pushed_out(GlyphPoint point, const MapArea& obstacle, const MapArea& area) {
  if (!obstacle.contains(point)) return point;
  GlyphPoint best = point;
  double nearest = std::numeric_limits<double>::max();
  for (const GlyphPoint side : {GlyphPoint{obstacle.left, point.y},
                                {obstacle.left + obstacle.width, point.y},
                                {point.x, obstacle.top},
                                {point.x, obstacle.top + obstacle.height}}) {
    if (area.inset(-1).contains(side) && squared_distance(point, side) < nearest) {
      nearest = squared_distance(point, side);
      best = side;
    }
  }
  return best;
}

Index middle_point(std::span<const GlyphPoint> points, const std::vector<Index>& members) {
  GlyphPoint mean;
  const auto count = static_cast<double>(members.size());
  for (const Index i : members) mean = {mean.x + points[i].x / count, mean.y + points[i].y / count};
  return *std::min_element(members.begin(), members.end(), [&](Index a, Index b) {
    return squared_distance(points[a], mean) < squared_distance(points[b], mean);
  });
}

}  // namespace

MapArea MapArea::inset(double margin) const {
  margin = std::min({margin, width / 2, height / 2});
  return {left + margin, top + margin, width - 2 * margin, height - 2 * margin};
}

bool MapArea::contains(GlyphPoint point) const {
  return point.x >= left && point.x <= left + width && point.y >= top && point.y <= top + height;
}

bool MapArea::overlaps(const MapArea& other) const {
  return left < other.left + other.width && other.left < left + width &&
         top < other.top + other.height && other.top < top + height;
}

std::vector<GlyphPoint> fit_into(std::vector<GlyphPoint> points, const MapArea& area) {
  GlyphPoint low = points.front();
  GlyphPoint high = low;
  for (const GlyphPoint& point : points) {
    low = {std::min(low.x, point.x), std::min(low.y, point.y)};
    high = {std::max(high.x, point.x), std::max(high.y, point.y)};
  }
  constexpr double least_extent = 1e-12;
  const double scale = std::min(area.width / std::max(high.x - low.x, least_extent),
                                area.height / std::max(high.y - low.y, least_extent));
  for (GlyphPoint& point : points) {
    point = {area.left + area.width / 2 + scale * (point.x - (low.x + high.x) / 2),
             area.top + area.height / 2 - scale * (point.y - (low.y + high.y) / 2)};
  }
  return points;
}

std::vector<GlyphPoint> turned_to_fill(std::vector<GlyphPoint> points, const MapArea& area) {
  std::vector<GlyphPoint> turned = points;
  for (GlyphPoint& point : turned) std::swap(point.x, point.y);
  turned = fit_into(std::move(turned), area);
  const auto size = [](const std::vector<GlyphPoint>& all) {
    double sum = 0;
    for (const GlyphPoint& point : all) sum += squared_distance(point, all.front());
    return std::sqrt(sum);
  };
  if (size(turned) > 1.2 * size(points)) return turned;
  return points;
}

void spread_apart(std::vector<GlyphPoint>& points, double spacing, const MapArea& area,
                  std::span<const MapArea> obstacles) {
  constexpr int growing_rounds = 100;
  constexpr int most_rounds = 600;
  PointGrid grid(area, spacing);
  for (int round = 1; round <= most_rounds; ++round) {
    grid.fill(points);
    // Growing slowly swells a cluster without stirring it, so neighbours stay neighbours.
    const double share = std::min(1.0, static_cast<double>(round) / growing_rounds);
    const double deepest = push_pairs(points, grid, share * spacing);
    for (GlyphPoint& point : points) {
      for (const MapArea& obstacle : obstacles) point = pushed_out(point, obstacle, area);
      point = {std::clamp(point.x, area.left, area.left + area.width),
               std::clamp(point.y, area.top, area.top + area.height)};
    }
    if (round >= growing_rounds && deepest < 0.01 * spacing) break;
  }
}

std::vector<Index> pick_landmarks(std::span<const GlyphPoint> points, double spacing,
                                  const MapArea& area, std::span<const MapArea> obstacles) {
  PointGrid grid(area, spacing / 3);
  grid.fill(points);
  std::vector<std::vector<Index>> squares = grid.squares();
  std::stable_sort(squares.begin(), squares.end(),
                   [](const auto& a, const auto& b) { return a.size() > b.size(); });
  std::vector<Index> landmarks;
  for (const std::vector<Index>& members : squares) {
    if (members.empty()) break;
    const Index middle = middle_point(points, members);
    const auto covers = [&](const MapArea& obstacle) { return obstacle.contains(points[middle]); };
    if (std::ranges::any_of(obstacles, covers)) continue;
    if (std::none_of(landmarks.begin(), landmarks.end(), [&](Index other) {
          return squared_distance(points[middle], points[other]) < spacing * spacing;
        })) {
      landmarks.push_back(middle);
    }
  }
  return landmarks;
}

}  // namespace sonatlas::render
