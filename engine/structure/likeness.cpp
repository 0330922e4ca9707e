#include "engine/structure/likeness.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "engine/features/pitch_classes.hpp"

namespace sonatlas::structure {

std::vector<float> form_pattern(std::span<const std::uint8_t> ssm) {
  const Index side = std::llround(std::sqrt(ssm.size()));
  // Each part spans three steps, so that the notes of a bar even out.
  const Index steps = std::min<Index>(side, 32);
  const Index parts = std::max<Index>(steps - 2, 0);
  const auto edge = [&](Index step) { return step * side / steps; };
  Array2<int> sums(side + 1, side + 1);  // of the cells before a row and a column
  for (Index i = 0; i < side; ++i) {
    int in_row = 0;
    for (Index j = 0; j < side; ++j)
      sums(i + 1, j + 1) = sums(i, j + 1) + (in_row += ssm[i * side + j]);
  }
  const auto mean_cosine = [&](Index a, Index b) {
    const auto [top, bottom, left, right] = std::array{edge(a), edge(a + 3), edge(b), edge(b + 3)};
    const int sum = sums(bottom, right) - sums(top, right) - sums(bottom, left) + sums(top, left);
    return static_cast<float>(sum) / static_cast<float>((bottom - top) * (right - left)) / 127.5F -
           1;
  };
  std::vector<float> lengths(parts);
  for (Index a = 0; a < parts; ++a)
    lengths[a] = std::sqrt(std::max(mean_cosine(a, a), 0.0F) + 0.005F);
  // How unlike two different passages are is a matter of their sounds, and so counts for little.
  std::vector<float> pattern;
  for (Index a = 0; a < parts; ++a) {
    for (Index b = a + 3; b < parts; ++b) {
      const float cosine = std::max(mean_cosine(a, b) / (lengths[a] * lengths[b]), 0.0F);
      pattern.push_back(cosine * cosine);
    }
  }
  features::to_pattern(pattern, 1e-9F);
  return pattern;
}

float form_distance(std::span<const float> a, std::span<const float> b) {
  return std::max(1 - std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0F), 0.0F);
}

}  // namespace sonatlas::structure
