// Operations on the layers of a neural network.
//
// A table holds a batch of items, such as patches of audio. Each item is `steps` consecutive rows,
// one a time step. An item's result never depends on what else is in the batch. Views may be
// column ranges of wider tables, and an output shares no element with an input.
#pragma once

#include <memory>
#include <vector>

#include "kernels/view.hpp"

namespace sonatlas {

// A convolution along time, and along the columns if `span` is less than their number, with what
// follows it. For one item, with x[t][c] = input_scale in[t][c] + input_shift for 0 <= t < steps,
// and x = 0 at all other t:
//
//   sum[t][p][f] = bias[f] + sum over i < taps, j < span of
//                                x[t + i - pad_before][p + j] weights[i span + j][f]
//   y[t][p][f]   = scale[f] (relu ? max(sum, 0) : sum) + shift[f]
//   out[u][f]    = residual[u][f] + max over p <= in.cols - span, k < pool of y[u pool + k][p][f]
//
// for u < steps / pool. `scale` may be negative. A dense layer has taps = 1 and span = in.cols.
struct ConvolutionSpec {
  Index taps = 1;
  Index pad_before = 0;  // less than taps
  Index span = 0;
  Index pool = 1;  // divides steps; above 1 only where span = in.cols
  float input_scale = 1;
  float input_shift = 0;
  Matrix weights;  // (taps span) x filters
  bool relu = true;
  std::vector<float> bias;  // these three hold one value a filter
  std::vector<float> scale;
  std::vector<float> shift;

  Index filters() const { return weights.cols(); }
};

// What a back end has prepared for one ConvolutionSpec. The back end must outlive it.
class ConvolutionPlan {
 public:
  virtual ~ConvolutionPlan() = default;
};

class NetworkOps {
 public:
  virtual ~NetworkOps() = default;

  virtual std::unique_ptr<ConvolutionPlan> plan_convolution(const ConvolutionSpec& spec) = 0;

  // `out` is (in.rows / pool) x filters. `residual` has that shape too, or is empty.
  virtual void convolve(ConvolutionPlan& plan, View<const float> in, Index steps,
                        View<const float> residual, View<float> out) = 0;

  // One row an item, of 2 in.cols values: out[2 c] is the maximum of column c over the item's
  // steps, and out[2 c + 1] its mean.
  virtual void max_and_mean(View<const float> in, Index steps, View<float> out) = 0;
};

}  // namespace sonatlas
