// The loops of the downmix.
#pragma once

#include <span>

#include "base/array.hpp"
#include "kernels/phase_rule.hpp"

namespace sonatlas::audio {

// out[i] = sum over c of weights[c] planes[c][i]. A sum that is NaN, or whose size is above
// `limit`, becomes 0. Returns how many did.
Index mix_planes(const float* const* planes, std::span<const float> weights, float limit,
                 std::span<float> out);

StereoMoments stereo_moments(const float* left, const float* right, Index count);

}  // namespace sonatlas::audio
