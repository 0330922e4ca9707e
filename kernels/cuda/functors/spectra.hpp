// Device code around the Fourier transforms.
#pragma once

#include <cmath>

#include "kernels/cuda/launch.hpp"

namespace sonatlas::cuda {

// Grid: `frames`, of which the first `count` are in use.
struct WindowFrames {
  const float* samples;
  const Index* starts;
  Index count;
  View<const float> window;
  View<float> frames;

  SONATLAS_DEVICE void operator()(Index t, Index k) const {
    frames.row(t)[k] = t < count && k < window.cols ? samples[starts[t] + k] * window.data[k] : 0;
  }
};

// Grid: frames x the bins of the wider output.
struct MeasureBins {
  View<const float2> spectra;
  View<float> magnitudes;
  View<float> powers;

  SONATLAS_DEVICE void operator()(Index t, Index k) const {
    const float2 bin = spectra.row(t)[k];
    const float power = bin.x * bin.x + bin.y * bin.y;
    if (k < magnitudes.cols) magnitudes.row(t)[k] = sqrtf(power);
    if (k < powers.cols) powers.row(t)[k] = power;
  }
};

// Grid: `out`.
struct Decimate {
  const float* samples;
  View<const float> taps;
  Index factor;
  float* out;

  SONATLAS_DEVICE void operator()(Index /*row*/, Index i) const {
    float sum = 0;
    for (Index k = 0; turn(k < taps.cols); ++k) sum += taps.data[k] * samples[i * factor + k];
    out[i] = sum;
  }
};

// Grid: `out`.
struct SumSquares {
  const float* samples;
  const Index* edges;
  float* out;

  SONATLAS_DEVICE void operator()(Index /*row*/, Index i) const {
    float sum = 0;
    for (Index k = edges[i]; turn(k < edges[i + 1]); ++k) sum += samples[k] * samples[k];
    out[i] = sum;
  }
};

// A segment to be autocorrelated, and the row of its result.
struct Series {
  Segment rows;
  Index result = 0;
};

// The columns of a group of series are numbered through: signal s is column s mod cols of series
// s / cols. Grid: `signals`, which takes `count` of them from `first` on.
struct GatherSignals {
  View<const float> frames;
  const Series* series;
  Index first;
  Index count;
  View<float> signals;

  SONATLAS_DEVICE void operator()(Index i, Index t) const {
    float value = 0;
    if (i < count) {
      const Segment rows = series[(first + i) / frames.cols].rows;
      if (t < rows.count) value = frames.row(rows.first + t)[(first + i) % frames.cols];
    }
    signals.row(i)[t] = value;
  }
};

// Adds those signals' power spectra to their series' totals, always in the order of the columns.
// Grid: `totals`, which the first tile clears.
struct AddPowers {
  View<const float2> spectra;
  Index first;
  Index count;
  Index cols;
  View<float2> totals;

  SONATLAS_DEVICE void operator()(Index series, Index k) const {
    float total = first == 0 ? 0 : totals.row(series)[k].x;
    const Index begin = series * cols - first;
    for (Index i = begin < 0 ? 0 : begin; turn(i < begin + cols && i < count); ++i) {
      const float2 bin = spectra.row(i)[k];
      total += bin.x * bin.x + bin.y * bin.y;
    }
    totals.row(series)[k] = {total, 0};
  }
};

// Grid: series x lags. The inverse transform has left a factor of its size in `sums`.
struct StoreLags {
  View<const float> sums;
  const Series* series;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index i, Index lag) const {
    const Index terms = series[i].rows.count - lag;
    out.row(series[i].result)[lag] =
        terms > 0 ? sums.row(i)[lag] / static_cast<float>(sums.cols * terms) : 0;
  }
};

}  // namespace sonatlas::cuda
