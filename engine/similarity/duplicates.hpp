// The same recording in different encodings.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/backend.hpp"

namespace sonatlas::similarity {

// Coarse enough that an encoder's delay does not matter.
constexpr Index outline_steps = 24;
constexpr Index outline_size = outline_steps * (outline_steps - 1) / 2 + outline_steps * 12;

struct Duplicate {
  Index row;
  float difference;  // 1 less the correlation of its course in time with the group's first song's
};

// What duplicates are told by: a unit vector of a coarse self-similarity matrix off its diagonal,
// and of coarse chroma about its mean. A dot product of two is the mean of two correlations.
// `ssm` is square, and `chroma` has twelve columns.
std::vector<float> song_outline(std::span<const std::uint8_t> ssm,
                                std::span<const std::uint8_t> chroma);

// To within what encoders add.
bool are_equally_long(float seconds, float other_seconds);

// Songs that are equally long, and change in the same way from moment to moment, in
// both timbre and harmony. These tests are absolute: they do not depend on the rest of the library.
std::vector<std::vector<Duplicate>> duplicate_groups(Backend& backend, const Matrix& outlines,
                                                     std::span<const float> seconds);
// The same, testing only these pairs of rows.
std::vector<std::vector<Duplicate>> duplicate_groups(std::span<const std::pair<Index, Index>> pairs,
                                                     const Matrix& outlines,
                                                     std::span<const float> seconds);

}  // namespace sonatlas::similarity
