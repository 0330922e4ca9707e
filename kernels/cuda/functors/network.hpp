// Device code for the layers of a neural network.
#pragma once

#include <cmath>

#include "kernels/cuda/launch.hpp"

namespace sonatlas::cuda {

// Lays out each window of a convolution as a row, so that one product applies all filters. Window
// w lies at row w / positions of `in` and at column w mod positions. Grid: `windows`, which takes
// them from `first` on.
struct GatherWindows {
  View<const float> in;
  Index steps;
  Index pad_before;
  Index span;
  float input_scale;
  float input_shift;
  Index first;
  View<float> windows;

  SONATLAS_DEVICE void operator()(Index i, Index k) const {
    const Index positions = in.cols - span + 1;
    const Index row = (first + i) / positions;
    const Index offset = k / span - pad_before;
    const Index step = row % steps + offset;
    windows.row(i)[k] =
        row < in.rows && step >= 0 && step < steps
            ? input_scale * in.row(row + offset)[(first + i) % positions + k % span] + input_shift
            : 0;
  }
};

// Bias, activation, scale, the maximum over `pooled` windows, and the residual. Grid: `out`.
struct FinishConvolution {
  View<const float> sums;
  View<const float> constants;  // rows: bias, scale, shift
  Index pooled;
  bool relu;
  View<const float> residual;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index u, Index f) const {
    const float bias = constants.row(0)[f];
    const float scale = constants.row(1)[f];
    float largest = -INFINITY;
    for (Index k = 0; turn(k < pooled); ++k) {
      const float sum = sums.row(u * pooled + k)[f] + bias;
      largest = fmaxf(largest, scale * (relu ? fmaxf(sum, 0) : sum));
    }
    out.row(u)[f] = largest + constants.row(2)[f] + (residual.rows > 0 ? residual.row(u)[f] : 0);
  }
};

// Grid: items x the columns of `in`.
struct MaxAndMean {
  View<const float> in;
  Index steps;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index item, Index c) const {
    float largest = -INFINITY;
    double sum = 0;
    for (Index t = item * steps; turn(t < (item + 1) * steps); ++t) {
      largest = fmaxf(largest, in.row(t)[c]);
      sum += in.row(t)[c];
    }
    out.row(item)[2 * c] = largest;
    out.row(item)[2 * c + 1] = static_cast<float>(sum / static_cast<double>(steps));
  }
};

}  // namespace sonatlas::cuda
