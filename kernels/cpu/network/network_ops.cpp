#include "kernels/network_ops.hpp"

#include <hwy/aligned_allocator.h>

#include <limits>

#include "kernels/cpu/network/convolution_simd.hpp"
#include "kernels/cpu/parts.hpp"

namespace sonatlas::cpu {
namespace {

// One task's share of an item. Its transposed input and its sums stay in the second-level cache.
constexpr Index steps_per_task = 16 * convolution_run;

Index round_up_to(Index value, Index multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

// The activation is monotonic, so it is applied once, after the maximum. Where it falls (a negative
// scale) the smallest sum is wanted: those filters' weights are negated, and their sums negated
// back.
class PackedConvolution final : public ConvolutionPlan {
 public:
  explicit PackedConvolution(const ConvolutionSpec& spec)
      : spec_(spec),
        filters_(spec.filters()),
        padded_filters_(round_up_to(filters_, convolution_panel)),
        task_steps_(spec.pool * std::max<Index>(steps_per_task / spec.pool, 1)),
        pitch_(round_up_to(task_steps_, convolution_run) + spec.taps - 1),
        sign_(padded_filters_, 1) {
    const Index depth = spec.taps * spec.span;
    panels_ = hwy::AllocateAligned<float>(std::max<Index>(depth * padded_filters_, 1));
    if (!panels_) throw OutOfMemory("out of memory for a network's weights");
    std::fill_n(panels_.get(), depth * padded_filters_, 0.0F);
    for (Index f = 0; f < filters_; ++f) sign_[f] = spec.scale[f] < 0 ? -1 : 1;
    // Column by column, so that one cache line of the input serves all of its taps.
    for (Index k = 0; k < depth; ++k) {
      const Index column = k / spec.taps;
      const Index tap = k % spec.taps;
      offsets_.push_back(column * pitch_ + tap);
      for (Index f = 0; f < filters_; ++f) {
        panels_[(f / convolution_panel * depth + k) * convolution_panel + f % convolution_panel] =
            sign_[f] * spec.weights(tap * spec.span + column, f);
      }
    }
    spec_.weights = {};
    for (auto* values : {&spec_.bias, &spec_.scale, &spec_.shift}) values->resize(padded_filters_);
  }

  Index task_steps() const { return task_steps_; }
  Index pool() const { return spec_.pool; }

  // The outputs of the steps of one item that begin at `first`. All views hold just that item.
  void run(View<const float> in, Index first, View<const float> residual, View<float> out) const {
    const Index steps = std::min(task_steps_, in.rows - first);
    const Index padded_steps = round_up_to(steps, convolution_run);
    thread_local std::vector<float> input;
    thread_local std::vector<float> best;
    input.resize(std::max<std::size_t>(input.size(), in.cols * pitch_));
    best.resize(std::max<std::size_t>(best.size(), padded_steps * padded_filters_));

    transpose(in, first - spec_.pad_before, padded_steps + spec_.taps - 1, input.data());
    largest_sums({input.data(), pitch_, offsets_, in.cols - spec_.span + 1, padded_steps,
                  panels_.get(), filters_, padded_filters_},
                 best.data());

    const Activation activation{sign_.data(), spec_.bias.data(), spec_.scale.data(),
                                spec_.shift.data(),
                                spec_.relu ? 0 : std::numeric_limits<float>::lowest()};
    for (Index step = 0; step < steps; step += spec_.pool) {
      float* values = best.data() + step * padded_filters_;
      const Index row = (first + step) / spec_.pool;
      pool_and_activate(values, spec_.pool, padded_filters_, activation);
      if (residual.empty()) {
        std::copy_n(values, filters_, out.row(row));
      } else {
        std::transform(values, values + filters_, residual.row(row), out.row(row), std::plus());
      }
    }
  }

 private:
  // Rows [first, first + count) become columns; those outside the item are the zero padding.
  void transpose(View<const float> in, Index first, Index count, float* target) const {
    const Index begin = std::clamp<Index>(-first, 0, count);
    const Index end = std::clamp<Index>(in.rows - first, begin, count);
    const float scale = spec_.input_scale;
    const float shift = spec_.input_shift;
    for (Index c = 0; c < in.cols; ++c, target += pitch_) {
      std::fill(target, target + begin, 0.0F);
      for (Index t = begin; t < end; ++t) target[t] = scale * in.row(first + t)[c] + shift;
      std::fill(target + end, target + count, 0.0F);
    }
  }

  ConvolutionSpec spec_;
  Index filters_;
  Index padded_filters_;
  Index task_steps_;
  Index pitch_;
  std::vector<float> sign_;
  std::vector<Index> offsets_;
  hwy::AlignedFreeUniquePtr<float[]> panels_;
};

class CpuNetworkOps final : public NetworkOps {
 public:
  explicit CpuNetworkOps(Executor executor) : executor_(executor) {}

  std::unique_ptr<ConvolutionPlan> plan_convolution(const ConvolutionSpec& spec) override {
    return std::make_unique<PackedConvolution>(spec);
  }

  void convolve(ConvolutionPlan& plan, View<const float> in, Index steps,
                View<const float> residual, View<float> out) override {
    if (out.empty()) return;
    const auto& layer = static_cast<const PackedConvolution&>(plan);
    const Index tasks_per_item = round_up_to(steps, layer.task_steps()) / layer.task_steps();
    const Index out_steps = steps / layer.pool();
    executor_.each(in.rows / steps * tasks_per_item, [&](Index task) {
      const Index item = task / tasks_per_item;
      layer.run(in.row_range(item * steps, steps), task % tasks_per_item * layer.task_steps(),
                residual.empty() ? residual : residual.row_range(item * out_steps, out_steps),
                out.row_range(item * out_steps, out_steps));
    });
  }

  void max_and_mean(View<const float> in, Index steps, View<float> out) override {
    executor_.each(out.rows, [&](Index item) {
      const float* first = in.row(item * steps);
      std::vector<float> largest(first, first + in.cols);
      std::vector<double> sum(in.cols);
      for (Index t = 0; t < steps; ++t) {
        const float* row = first + t * in.stride;
        for (Index c = 0; c < in.cols; ++c) {
          largest[c] = std::max(largest[c], row[c]);
          sum[c] += row[c];
        }
      }
      for (Index c = 0; c < in.cols; ++c) {
        out.row(item)[2 * c] = largest[c];
        out.row(item)[2 * c + 1] = static_cast<float>(sum[c] / static_cast<double>(steps));
      }
    });
  }

 private:
  Executor executor_;
};

}  // namespace

std::unique_ptr<NetworkOps> make_network_ops(Executor executor) {
  return std::make_unique<CpuNetworkOps>(executor);
}

}  // namespace sonatlas::cpu
