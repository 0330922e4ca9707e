#include "engine/stream/layout.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace sonatlas::stream {
namespace {

// A force is the mean over a node's springs, so that these suit any number of nodes.
constexpr double spring_stiffness = 0.25;
constexpr double spring_damping = 0.8;

Place spring_force(const Matrix& rest_lengths, const Layout& places, Index node) {
  Place force;
  for (Index other = 0; other < std::ssize(places); ++other) {
    if (other == node) continue;
    Place away{places[node].x - places[other].x, places[node].y - places[other].y};
    double length = std::sqrt(away.x * away.x + away.y * away.y);
    const double stretch = rest_lengths(node, other) - length;
    if (length == 0) {  // any direction will do, but not the same for all
      away = {std::cos(static_cast<double>(node)), std::sin(static_cast<double>(node))};
      length = 1;
    }
    force.x += away.x / length * stretch;
    force.y += away.y / length * stretch;
  }
  return force;
}

}  // namespace

// The paper stops below a threshold of stress. Distances that no plane can hold may never get
// there, so this stops when nothing moves.
std::vector<Layout> relax_springs(const Matrix& rest_lengths, Layout start) {
  std::vector<Layout> course{start};
  Layout places = std::move(start);
  const Index count = std::ssize(places);
  if (count < 2) return course;
  const double at_rest = 2e-5 * *std::ranges::max_element(rest_lengths.flat());
  const Index most_steps = std::clamp<Index>(200'000'000 / (count * count), 100, 2000);
  const double gain = spring_stiffness / static_cast<double>(count - 1);
  Layout velocities(count);
  for (Index step = 1, next_kept = 1, calm_steps = 0; step <= most_steps && calm_steps < 5;
       ++step) {
    double fastest = 0;
    for (Index node = 0; node < count; ++node) {
      const Place force = spring_force(rest_lengths, places, node);
      Place& velocity = velocities[node];
      velocity = {velocity.x + gain * force.x, velocity.y + gain * force.y};
      places[node] = {places[node].x + velocity.x, places[node].y + velocity.y};
      fastest = std::max(fastest, std::hypot(velocity.x, velocity.y));
      velocity = {spring_damping * velocity.x, spring_damping * velocity.y};
    }
    calm_steps = fastest <= at_rest ? calm_steps + 1 : 0;
    if (step == next_kept) {
      course.push_back(places);
      next_kept += 1 + step / 8;
    }
  }
  course.push_back(std::move(places));
  return course;
}

std::vector<Share> reciprocal_shares(std::span<const float> distances, Index count) {
  std::vector<Index> order(distances.size());
  std::iota(order.begin(), order.end(), 0);
  count = std::min(count, std::ssize(order));
  std::partial_sort(order.begin(), order.begin() + count, order.end(), [&](Index a, Index b) {
    return std::pair(distances[a], a) < std::pair(distances[b], b);
  });
  std::vector<Share> shares;
  double total = 0;
  for (const Index index : std::span(order).first(count)) {
    const double distance = std::max(distances[index], 0.0F);
    total += shares.emplace_back(Share{index, distance, 1 / std::max(distance, 1e-12)}).weight;
  }
  for (Share& share : shares) share.weight /= total;
  return shares;
}

Place blend_places(const std::vector<Share>& shares, const Layout& layout) {
  Place place;
  for (const Share& share : shares) {
    place.x += share.weight * layout[share.index].x;
    place.y += share.weight * layout[share.index].y;
  }
  return place;
}

}  // namespace sonatlas::stream
