#include "engine/structure/likeness.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/features/pitch_classes.hpp"

namespace sonatlas::structure {

std::vector<float> form_pattern(std::span<const std::uint8_t> ssm) {
  const Index side = std::llround(std::sqrt(ssm.size()));
  const Index parts = std::min<Index>(side, 32);
  const auto edge = [&](Index part) { return part * side / parts; };
  const auto mean_cosine = [&](Index a, Index b) {
    int sum = 0;
    for (Index i = edge(a); i < edge(a + 1); ++i) {
      sum = std::accumulate(ssm.data() + i * side + edge(b), ssm.data() + i * side + edge(b + 1),
                            sum);
    }
    const Index cells = (edge(a + 1) - edge(a)) * (edge(b + 1) - edge(b));
    return static_cast<float>(sum) / static_cast<float>(cells) / 127.5F - 1;
  };
  std::vector<float> lengths(parts);
  for (Index a = 0; a < parts; ++a)
    lengths[a] = std::sqrt(std::max(mean_cosine(a, a), 0.0F) + 0.02F);
  // How unlike two different passages are is a matter of their sounds, and so counts for little.
  std::vector<float> pattern;
  for (Index a = 0; a < parts; ++a) {
    for (Index b = a + 2; b < parts; ++b) {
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
