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

// Adds those signals' power spectra to their series' partial sums. Column c goes to lane c mod
// `lanes`, always in the order of the columns, so it does not matter where a tile ends.
// Grid: (the series that the tile touches x lanes) x bins.
struct AddPowers {
  View<const float2> spectra;
  Index first;
  Index count;
  Index cols;
  Index lanes;
  View<float> partial;  // a row for each series and lane

  SONATLAS_DEVICE void operator()(Index i, Index k) const {
    const Index series = first / cols + i / lanes;
    const Index lane = i % lanes;
    const Index start = series * cols - first;  // of the series, within the tile
    float& total = partial.row(series * lanes + lane)[k];
    float sum = start + lane < 0 ? total : 0;
    for (Index s = start + lane; turn(s < start + cols && s < count); s += lanes) {
      if (s < 0) continue;
      const float2 bin = spectra.row(s)[k];
      sum += bin.x * bin.x + bin.y * bin.y;
    }
    total = sum;
  }
};

// Grid: `totals`, of which the first `count` rows are in use.
struct SumLanes {
  View<const float> partial;
  Index lanes;
  Index count;
  View<float2> totals;

  SONATLAS_DEVICE void operator()(Index series, Index k) const {
    float sum = 0;
    for (Index lane = 0; turn(series < count && lane < lanes); ++lane) {
      sum += partial.row(series * lanes + lane)[k];
    }
    totals.row(series)[k] = {sum, 0};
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
