// Joint stereo, for the host and the device alike.
#pragma once

#include "kernels/mp3/entropy.hpp"
#include "kernels/phase_rule.hpp"

namespace sonatlas::mp3 {

// Of the first and the second coded channel.
struct Weights {
  float first = 0;
  float second = 0;

  SONATLAS_DEVICE float of(float a, float b) const { return first * a + second * b; }
};

struct StereoMatrix {
  Weights left{1, 0};
  Weights right{0, 1};
};

// Outside the bands of intensity stereo.
SONATLAS_DEVICE inline StereoMatrix plain_matrix(int stereo) {
  constexpr float half_power = 0.70710678F;
  if ((stereo & Mp3Part::mid_side) == 0) return {};
  return {{half_power, half_power}, {half_power, -half_power}};
}

// `band` is one of the second channel's.
SONATLAS_DEVICE inline StereoMatrix band_matrix(const Tables& tables, int stereo,
                                                const DecodedPart& second, int band) {
  if ((stereo & Mp3Part::intensity) == 0 || second.factors[band] == DecodedPart::no_position) {
    return plain_matrix(stereo);
  }
  const auto& weights = tables.intensities[second.intensity_scale][second.factors[band]];
  return {{weights[0], 0}, {weights[1], 0}};
}

// What sums over the lines of left and right count for in PhaseRule. A short transform's lines have
// three times the energy, and lines of unlike transforms cannot be compared.
SONATLAS_DEVICE inline StereoMoments weighed(StereoMoments sums, BlockShape left,
                                             BlockShape right) {
  const float weight = left.kind() != right.kind() ? 0 : left.type == 2 ? 1.0F / 3 : 1;
  return {weight * sums.product, weight * sums.energy};
}

inline float granule_seconds(int rate) {
  return granule_lines / static_cast<float>(rate_bands[rate].rate_hz);
}

}  // namespace sonatlas::mp3
