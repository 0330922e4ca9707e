// How alike two songs' forms are, by their self-similarity matrices.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace sonatlas::structure {

// Which tenths of a song are alike, whatever its length and its sound, as a vector of
// unit length. `ssm` is a stored square, with 0 to 255 for cosines of -1 to 1.
std::vector<float> form_pattern(std::span<const std::uint8_t> ssm);

// 1 less their correlation: from 0 to 2.
float form_distance(std::span<const float> a, std::span<const float> b);

}  // namespace sonatlas::structure
