// When a downmix inverts the right channel.
#pragma once

#include "kernels/device_code.hpp"

namespace sonatlas {

// Sums over a stretch of two channels, without their means.
struct StereoMoments {
  float product = 0;  // of left and right
  float energy = 0;   // the mean of the two channels' squares
};

// Channels in opposite phase cancel in a plain downmix, so the right one is inverted while their
// correlation over the last seconds is clearly negative. The gap between the two thresholds keeps
// wide stereo, whose correlation hovers about zero, from switching to and fro.
//
// It is floats alone, zero at first, so that it can lie in a back end's table.
struct PhaseRule {
  StereoMoments recent;
  float sounding_seconds = 0;
  float inverted = 0;

  // Takes the next stretch, and says whether to invert it.
  SONATLAS_DEVICE bool follow(StereoMoments moments, float seconds) {
    constexpr float memory_seconds = 5;
    constexpr float settled_seconds = 0.5F;
    constexpr float largest_energy = 1e33F;  // leaves room for the sum, and refuses NaN
    if (moments.energy > 0 && moments.energy < largest_energy) {
      const float kept = memory_seconds / (memory_seconds + seconds);
      recent.product = kept * recent.product + moments.product;
      recent.energy = kept * recent.energy + moments.energy;
      sounding_seconds += seconds;
      const float invert_below = sounding_seconds < settled_seconds ? -0.8F : -0.3F;
      inverted = recent.product < (inverted != 0 ? 0 : invert_below) * recent.energy ? 1 : 0;
    }
    return inverted != 0;
  }
};

}  // namespace sonatlas
