#include "engine/similarity/duplicates.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "engine/similarity/search.hpp"

namespace sonatlas::similarity {
namespace {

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
  std::vector<float> outline(outline_size);
  const std::span<float> timbre = std::span(outline).first(pairs);
  const auto start_of = [&](Index step) {
    return (step * side + outline_steps - 1) / outline_steps;
  };
  for (Index row = 1; row < outline_steps; ++row) {
    for (Index col = 0; col < row; ++col) {
      const Index first = start_of(col);
      const Index width = start_of(col + 1) - first;
      for (Index r = start_of(row), end = start_of(row + 1); r < end; ++r) {
        const auto cells = ssm.subspan(r * side + first, width);
        timbre[row * (row - 1) / 2 + col] += static_cast<float>(
            std::accumulate(cells.begin(), cells.end(), 0) - 127.5 * static_cast<double>(width));
      }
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

bool are_equally_long(float seconds, float other_seconds) {
  return std::abs(seconds - other_seconds) <= 0.3F + 0.01F * std::max(seconds, other_seconds);
}

std::vector<std::vector<Duplicate>> duplicate_groups(Backend& backend, const Matrix& outlines,
                                                     std::span<const float> seconds) {
  if (outlines.rows() < 2) return {};
  const Neighbors near =
      search_within(backend, outlines, Distance::cosine, duplicate_candidates, Search::automatic)
          .neighbors;
  std::vector<std::pair<Index, Index>> pairs;
  for (Index a = 0; a < outlines.rows(); ++a) {
    for (Index c = 0; c < near.index.cols() && near.distance(a, c) < most_outline_difference; ++c) {
      pairs.emplace_back(a, near.index(a, c));
    }
  }
  return duplicate_groups(pairs, outlines, seconds);
}

std::vector<std::vector<Duplicate>> duplicate_groups(std::span<const std::pair<Index, Index>> pairs,
                                                     const Matrix& outlines,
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
  for (const auto& [a, b] : pairs) {
    const auto first = outlines.row(a);
    const float correlation =
        std::transform_reduce(first.begin(), first.end(), outlines.row(b).begin(), 0.0F);
    if (1 - correlation >= most_outline_difference) continue;
    if (!are_equally_long(seconds[a], seconds[b])) continue;
    const auto [low, high] = std::minmax({first_of(a), first_of(b)});
    leader[high] = low;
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
