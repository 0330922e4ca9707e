// Where prototypes and streams lie in the plane (StreamCatcher, section 5.1).
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"

namespace sonatlas::stream {

struct Place {
  double x = 0;
  double y = 0;

  bool operator==(const Place&) const = default;
};

using Layout = std::vector<Place>;

// Algorithm 1: a damped spring between each two nodes, until they are at rest. Returns the course
// of it in a few dozen layouts, from `start` to the result, with more of the early, fast steps.
std::vector<Layout> relax_springs(const Matrix& rest_lengths, Layout start);

struct Share {
  Index index = 0;
  double distance = 0;
  double weight = 0;
};

// The `count` smallest distances, nearest first, with weights in proportion to their reciprocals
// that sum to one. A distance of zero takes all the weight.
std::vector<Share> reciprocal_shares(std::span<const float> distances, Index count);

// The convex combination of figure 3.
Place blend_places(const std::vector<Share>& shares, const Layout& layout);

}  // namespace sonatlas::stream
