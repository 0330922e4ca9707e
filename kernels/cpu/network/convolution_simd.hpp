// Convolution without an unfolded input, and with the maximum over positions fused in.
#pragma once

#include <span>

#include "base/array.hpp"

namespace sonatlas::cpu {

// Filters are stored in panels of this many, and time steps are computed in runs of this many.
constexpr Index convolution_panel = 32;
constexpr Index convolution_run = 12;

struct ConvolutionTile {
  const float* input = nullptr;  // transposed: time runs along a row
  Index input_pitch = 0;
  std::span<const Index> offsets;  // of each weight's input value, for step 0 and position 0
  Index positions = 1;             // each begins one input row after the last
  Index steps = 0;                 // a multiple of convolution_run
  const float* panels = nullptr;   // [panel][weight][convolution_panel]
  Index filters = 0;
  Index padded_filters = 0;  // a multiple of convolution_panel
};

// best[t padded_filters + f] = the largest weighted sum over the positions.
void largest_sums(const ConvolutionTile& tile, float* best);

// Each array is padded like a row of `best`.
struct Activation {
  const float* sign = nullptr;
  const float* bias = nullptr;
  const float* scale = nullptr;
  const float* shift = nullptr;
  float floor = 0;
};

// Leaves scale max(sign m + bias, floor) + shift in the first of `pool` rows, whose maximum is m.
void pool_and_activate(float* rows, Index pool, Index padded_filters, const Activation& activation);

}  // namespace sonatlas::cpu
