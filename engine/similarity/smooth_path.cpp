#include "engine/similarity/smooth_path.hpp"

#include <algorithm>
#include <limits>
#include <tuple>

#include "base/progress.hpp"

namespace sonatlas::similarity {
namespace {

struct Waypoint {
  Index row = 0;
  double along = 0;  // 0 at the start and 1 at the end
  double aside = 0;  // the squared distance from the line between them
  Index rank = 0;    // by `aside`, within its stretch of the line
};

// The rows closest to the line, taken evenly from each stretch of it, in order along it.
std::vector<Index> corridor(const Matrix& vectors, Index from, Index to, Index stretches,
                            Index most) {
  const double whole = squared_step(vectors, from, to);
  std::vector<std::vector<Waypoint>> by_stretch(stretches);
  for (Index row = 0; row < vectors.rows(); ++row) {
    if (row == from || row == to) continue;
    const double to_start = squared_step(vectors, row, from);
    const double along =
        whole > 0 ? (to_start - squared_step(vectors, row, to) + whole) / (2 * whole) : 0;
    const double foot = std::clamp(along, 0.0, 1.0);
    by_stretch[std::min(static_cast<Index>(foot * stretches), stretches - 1)].push_back(
        {row, along, to_start - (2 * along - foot) * foot * whole});
  }
  std::vector<Waypoint> waypoints;
  const auto keep_first_by = [](std::vector<Waypoint>& points, Index count, auto key) {
    std::sort(points.begin(), points.end(),
              [&](const Waypoint& a, const Waypoint& b) { return key(a) < key(b); });
    points.resize(std::min(count, std::ssize(points)));
  };
  const auto closeness = [](const Waypoint& point) {
    return std::tie(point.rank, point.aside, point.row);
  };
  for (std::vector<Waypoint>& stretch : by_stretch) {
    keep_first_by(stretch, most, closeness);
    for (Index i = 0; i < std::ssize(stretch); ++i) stretch[i].rank = i;
    waypoints.insert(waypoints.end(), stretch.begin(), stretch.end());
  }
  keep_first_by(waypoints, most, closeness);
  keep_first_by(waypoints, most,
                [](const Waypoint& point) { return std::tie(point.along, point.row); });
  std::vector<Index> rows{from};
  for (const Waypoint& point : waypoints) rows.push_back(point.row);
  rows.push_back(to);
  return rows;
}

}  // namespace

double squared_step(const Matrix& vectors, Index a, Index b) {
  double sum = 0;
  for (Index c = 0; c < vectors.cols(); ++c) {
    const double difference = vectors(a, c) - vectors(b, c);
    sum += difference * difference;
  }
  return sum;
}

std::vector<Index> smooth_path(const Matrix& vectors, Index from, Index to, Index length) {
  length = std::min(length, vectors.rows());
  const std::vector<Index> rows =
      corridor(vectors, from, to, length, std::max<Index>(600, 2 * length));
  const Index count = std::ssize(rows);

  // cost(j, k): of the best way to make rows[j] song k of the list.
  Array2<double> cost(count, length, std::numeric_limits<double>::infinity());
  Array2<Index> before(count, length);
  cost(0, 0) = 0;
  for (Index j = 1; j < count; ++j) {
    throw_if_interrupted();
    for (Index i = 0; i < j; ++i) {
      const double squared = squared_step(vectors, rows[i], rows[j]);
      for (Index k = 1; k < std::min(length, i + 2); ++k) {
        if (const double total = cost(i, k - 1) + squared * squared; total < cost(j, k)) {
          cost(j, k) = total;
          before(j, k) = i;
        }
      }
    }
  }
  std::vector<Index> path(length);
  for (Index k = length - 1, j = count - 1; k >= 0; j = before(j, k--)) path[k] = rows[j];
  return path;
}

}  // namespace sonatlas::similarity
