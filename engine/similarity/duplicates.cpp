#include "engine/similarity/duplicates.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "engine/similarity/neighbors.hpp"

namespace sonatlas::similarity {
namespace {

// Coarse enough that an encoder's delay does not matter.
constexpr Index outline_steps = 24;
constexpr Index duplicate_candidates = 16;
constexpr float most_outline_difference = 0.1F;

// Gives the values a mean of zero and this length; values that do not vary become zero.
void standardize_outline(std::span<float> values, float length) {
  const float mean = std::reduce(values.begin(), values.end()) / static_cast<float>(values.size());
  float squared = 1e-6F;
  for (float& value : values) {
    value -= mean;
    squared += value * value;
  }
  for (float& value : values) value *= length / std::sqrt(squared);
}

}  // namespace

std::vector<float> song_outline(std::span<const std::uint8_t> ssm,
                                std::span<const std::uint8_t> chroma) {
  constexpr Index pairs = outline_steps * (outline_steps - 1) / 2;
  const Index side = std::llround(std::sqrt(ssm.size()));
  const Index slices = std::ssize(chroma) / 12;
  std::vector<float> outline(pairs + outline_steps * 12);
  const std::span<float> timbre = std::span(outline).first(pairs);
  for (Index r = 0; r < side; ++r) {
    const Index row = r * outline_steps / side;
    for (Index c = 0; c * outline_steps / side < row; ++c) {
      timbre[row * (row - 1) / 2 + c * outline_steps / side] +=
          static_cast<float>(ssm[r * side + c]) - 127.5F;
    }
  }
  const std::span<float> harmony = std::span(outline).subspan(pairs);
  for (Index pitch = 0; pitch < 12; ++pitch) {
    float mean = 0;
    for (Index t = 0; t < slices; ++t)
      mean += static_cast<float>(chroma[t * 12 + pitch]) / static_cast<float>(slices);
    for (Index t = 0; t < slices; ++t) {
      harmony[pitch * outline_steps + t * outline_steps / slices] +=
          static_cast<float>(chroma[t * 12 + pitch]) - mean;
    }
  }
  standardize_outline(timbre, std::sqrt(0.5F));
  standardize_outline(harmony, std::sqrt(0.5F));
  return outline;
}

std::vector<std::vector<Duplicate>> duplicate_groups(Backend& backend, const Matrix& outlines,
                                                     std::span<const float> seconds) {
  const auto difference = [&](Index a, Index b) {
    float squared = 0;
    for (Index c = 0; c < outlines.cols(); ++c)
      squared += std::pow(outlines(a, c) - outlines(b, c), 2.0F);
    return squared / 2;
  };

  std::vector<Index> leader(outlines.rows());
  std::iota(leader.begin(), leader.end(), 0);
  const auto first_of = [&](Index row) {
    while (leader[row] != row) row = leader[row] = leader[leader[row]];
    return row;
  };
  const Neighbors near = nearest_within(backend, outlines, Distance::cosine, duplicate_candidates);
  for (Index a = 0; a < outlines.rows(); ++a) {
    for (Index c = 0; c < near.index.cols() && near.distance(a, c) < most_outline_difference; ++c) {
      const Index b = near.index(a, c);
      if (std::abs(seconds[a] - seconds[b]) > 0.3F + 0.01F * seconds[a]) continue;
      const auto [low, high] = std::minmax({first_of(a), first_of(b)});
      leader[high] = low;
    }
  }

  std::map<Index, std::vector<Duplicate>> by_first;
  for (Index row = 0; row < outlines.rows(); ++row) {
    by_first[first_of(row)].push_back({row, difference(first_of(row), row)});
  }
  std::vector<std::vector<Duplicate>> groups;
  for (auto& [first, group] : by_first) {
    if (group.size() > 1) groups.push_back(std::move(group));
  }
  return groups;
}

}  // namespace sonatlas::similarity
