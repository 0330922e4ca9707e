// Operations on the samples and frames of a batch of songs.
//
// Frames are rows. A Segment is one song's rows; rows outside every segment are neither read nor
// written. A frame's or a segment's result never depends on what else is in the batch. Segments may
// be empty: their sums are zero. Unless stated, outputs do not overlap inputs.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "kernels/view.hpp"

namespace sonatlas {

// A short-time Fourier transform followed by a filter bank.
struct SpectrumSpec {
  Index fft_size = 0;         // even
  std::vector<float> window;  // up to fft_size long; the rest of a frame is zero
  // Weights, bands x bins, over the first `bins` of the fft_size / 2 + 1 bins of the unnormalised
  // transform. The magnitude bands come first in the output, then the power bands. Either may be
  // empty. Each band's non-zero weights should lie close together.
  Matrix magnitude_bands;
  Matrix power_bands;

  Index bands() const { return magnitude_bands.rows() + power_bands.rows(); }
};

// What a back end has prepared for one SpectrumSpec. The back end must outlive it.
class SpectrumPlan {
 public:
  virtual ~SpectrumPlan() = default;
};

// y = log(gain x + offset), for one segment.
struct LogScale {
  float gain = 1;
  float offset = 0;
};

enum class Difference { signed_value, rise_only };

// One layer of a network over frames of d values, with an odd number of taps:
//
//   sum[t] = bias + the sum over i < taps of frames[t + (i - taps / 2) dilation] x weights_i
//
// where weights_i is d rows of `weights`, and frames outside the segment are zero.
struct FrameFilter {
  View<const float> weights;  // (taps d) x out.cols
  View<const float> bias;     // one row
  Index dilation = 1;
  bool rectified = false;  // max(sum, 0)
  bool residual = false;   // frames[t] is then added
};

class SignalOps {
 public:
  virtual ~SignalOps() = default;

  virtual std::unique_ptr<SpectrumPlan> plan_spectra(const SpectrumSpec& spec) = 0;

  // Row i of `bands` comes from the window.size() samples at starts[i]. `samples` is one row.
  virtual void band_spectra(SpectrumPlan& plan, View<const float> samples,
                            std::span<const Index> starts, View<float> bands) = 0;

  // FIR filter and downsampling: out[i] = sum over k of taps[k] samples[i factor + k]. All three
  // views are one row, and `samples` is long enough.
  virtual void decimate(View<const float> samples, View<const float> taps, Index factor,
                        View<float> out) = 0;

  // out[i] = the sum of the squares from samples[edges[i]] up to samples[edges[i + 1]]. Both views
  // are one row.
  virtual void sum_squares(View<const float> samples, std::span<const Index> edges,
                           View<float> out) = 0;

  // Natural logarithm, with one scale a segment. `out` may be `frames`.
  virtual void log_scale(View<const float> frames, Segments segments,
                         std::span<const LogScale> scales, View<float> out) = 0;

  // out = frames x weights, where weights is frames.cols x out.cols.
  virtual void project(View<const float> frames, Segments segments, View<const float> weights,
                       View<float> out) = 0;

  // A row's result depends on the rows within the filter's reach alone, wherever it lies.
  virtual void filter_frames(View<const float> frames, Segments segments, const FrameFilter& filter,
                             View<float> out) = 0;

  // out[t] = frames[t] - frames[t - lag]. A segment's first `lag` rows give zero.
  virtual void difference(View<const float> frames, Segments segments, Index lag, Difference kind,
                          View<float> out) = 0;

  // One row a segment. Variances and covariances divide by the count. `variance` may be empty.
  virtual void mean_and_variance(View<const float> frames, Segments segments, View<float> mean,
                                 View<float> variance) = 0;

  // One row of cols x cols values a segment, about the given means, exactly symmetric.
  virtual void covariance(View<const float> frames, Segments segments, View<const float> mean,
                          View<float> out) = 0;

  // x = frames[t] - mean[segment]. With length_floor > 0, out[t] = x / max(|x|, length_floor), a
  // unit vector whose dot products are cosines; with 0, out[t] = x. `mean` may be empty, and `out`
  // may be `frames`.
  virtual void center(View<const float> frames, Segments segments, View<const float> mean,
                      float length_floor, View<float> out) = 0;

  // Averages each segment of n rows into `blocks` rows, which follow one another in `out`. Block b
  // covers rows from floor(b n / blocks) up to floor((b + 1) n / blocks), and at least the first.
  virtual void pool(View<const float> frames, Segments segments, Index blocks, View<float> out) = 0;

  // For each run of `blocks` rows P in `pooled`, P P' as one row of `out`, exactly symmetric.
  virtual void gram(View<const float> pooled, Index blocks, View<float> out) = 0;

  // One row a segment of n frames: out[l] = sum over t of frames[t] . frames[t + l] / (n - l) for
  // l < out.cols, and zero where l >= n.
  virtual void autocorrelate(View<const float> frames, Segments segments, View<float> out) = 0;
};

}  // namespace sonatlas
