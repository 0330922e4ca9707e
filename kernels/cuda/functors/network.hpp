// Device code for the layers of a neural network.
#pragma once

#include <cmath>

#include "kernels/cuda/functors/block.hpp"

namespace sonatlas::cuda {

// A convolution sees its items one below the other, `pitch` rows apart, with zeros between them. A
// window is then `taps` consecutive rows wherever it lies. A tile is some rows of that table.
struct SpacedItems {
  Index rows;  // of all items, without the zeros
  Index steps;
  Index pitch;
  Index first;  // the tile's first row

  // The row among the items' own that row i of the tile holds, or -1.
  constexpr Index source(Index i) const {
    const Index row = first + i;
    const Index own = row / pitch * steps + row % pitch;
    return row >= 0 && row % pitch < steps && own < rows ? own : -1;
  }
};

// Row i becomes the top of the window that belongs to the tile's row i. Grid: `padded`.
struct PadItems {
  View<const float> in;
  SpacedItems items;
  Index pad_before;
  float input_scale;
  float input_shift;
  View<float> padded;

  SONATLAS_DEVICE void operator()(Index i, Index c) const {
    const Index row = items.source(i - pad_before);
    padded.row(i)[c] = row < 0 ? 0 : input_scale * in.row(row)[c] + input_shift;
  }
};

// For windows that slide along the columns too. A thread takes a group of Block::rows positions and
// Block::cols filters, `lanes` apart. What follows a sum is monotonic, so of each group only the
// largest is kept, or the smallest under a negative scale. Grid: tile rows x (groups x lanes).
struct SlideWindows {
  View<const float> padded;
  SpacedItems items;
  View<const float> weights;
  Index span;
  const float* scales;
  Index groups;
  Index lanes;
  View<float> sums;  // a row for each row of the tile and group

  SONATLAS_DEVICE void operator()(Index i, Index place) const {
    if (items.source(i) < 0) return;
    const Index group = place / lanes;
    // Beyond the last position or filter, the last is computed again.
    const auto at_most = [](Index x, Index last) { return static_cast<int>(x < last ? x : last); };
    std::array<int, Block::rows> positions{};
    std::array<int, Block::cols> filters{};
    SONATLAS_UNROLL
    for (int r = 0; r < Block::rows; ++r) {
      positions[r] = at_most(group * Block::rows + r, padded.cols - span);
    }
    SONATLAS_UNROLL
    for (int c = 0; c < Block::cols; ++c) {
      filters[c] = at_most(place % lanes + c * lanes, weights.cols - 1);
    }
    Block block;
    const float* row = padded.row(i);
    for (Index k = 0, j = 0; turn(k < weights.rows); ++k) {
      block.add([&](int r) { return row[j + positions[r]]; },
                [&](int c) { return weights.row(k)[filters[c]]; });
      if (++j < span) continue;
      j = 0;
      row += padded.stride;
    }
    SONATLAS_UNROLL
    for (int c = 0; c < Block::cols; ++c) {
      if (place % lanes + c * lanes >= weights.cols) continue;
      const float sign = scales[filters[c]] < 0 ? -1 : 1;
      float largest = -INFINITY;
      SONATLAS_UNROLL
      for (int r = 0; r < Block::rows; ++r) largest = fmaxf(largest, sign * block.sums[r][c]);
      sums.row(i * groups + group)[filters[c]] = sign * largest;
    }
  }
};

// Bias, activation, scale, the maximum over `pool` rows of `groups` sums, and the residual.
// Grid: tile rows / pool x filters.
struct FinishConvolution {
  View<const float> sums;
  SpacedItems items;
  View<const float> constants;  // rows: bias, scale, shift
  Index pool;
  Index groups;
  bool relu;
  View<const float> residual;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index i, Index f) const {
    const Index row = items.source(i * pool);
    if (row < 0) return;
    const float bias = constants.row(0)[f];
    const float scale = constants.row(1)[f];
    const Index pooled = pool * groups;
    float largest = -INFINITY;
    for (Index k = 0; turn(k < pooled); ++k) {
      const float sum = sums.row(i * pooled + k)[f] + bias;
      largest = fmaxf(largest, scale * (relu ? fmaxf(sum, 0) : sum));
    }
    const Index u = row / pool;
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
