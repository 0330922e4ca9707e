#include "kernels/network_ops.hpp"

#include "kernels/cuda/functors/network.hpp"
#include "kernels/cuda/parts.hpp"

namespace sonatlas::cuda {
namespace {

class CudaConvolutionPlan final : public ConvolutionPlan {
 public:
  CudaConvolutionPlan(Queue& queue, const ConvolutionSpec& spec)
      : memory{Scratch(queue), Scratch(queue)},
        shape{.taps = spec.taps,
              .pad_before = spec.pad_before,
              .span = spec.span,
              .pool = spec.pool,
              .input_scale = spec.input_scale,
              .input_shift = spec.input_shift,
              .relu = spec.relu},
        weights(keep_on_device(queue, memory[0], spec.weights.data(), spec.weights.rows(),
                               spec.filters())) {
    std::vector<float> rows = spec.bias;
    rows.insert(rows.end(), spec.scale.begin(), spec.scale.end());
    rows.insert(rows.end(), spec.shift.begin(), spec.shift.end());
    constants = keep_on_device(queue, memory[1], rows.data(), 3, spec.filters());
  }

  std::array<Scratch, 2> memory;
  ConvolutionSpec shape;  // without the tables
  View<const float> weights;
  View<const float> constants;
};

class CudaNetworkOps final : public NetworkOps {
 public:
  explicit CudaNetworkOps(Resources& resources) : on_(resources) {}

  std::unique_ptr<ConvolutionPlan> plan_convolution(const ConvolutionSpec& spec) override {
    return on_.before_scratch(
        [&] { return std::make_unique<CudaConvolutionPlan>(on_.queue, spec); });
  }

  void convolve(ConvolutionPlan& any_plan, View<const float> in, Index steps,
                View<const float> residual, View<float> out) override {
    if (out.empty()) return;
    const auto& plan = static_cast<const CudaConvolutionPlan&>(any_plan);
    const ConvolutionSpec& shape = plan.shape;
    const Index zeros = std::max(shape.pad_before, shape.taps - 1 - shape.pad_before);
    const Index pitch = runs_in(steps + zeros, shape.pool) * shape.pool;
    const Index all_rows = (in.rows / steps - 1) * pitch + steps;
    const Index groups = runs_in(in.cols - shape.span + 1, Block::rows);
    const Index wanted = fixed_tile(shape.pool * (in.cols + groups * out.cols),
                                    std::max<Index>(16 * pitch / shape.pool, 32), 1 << 22);
    on_.in_tiles(wanted, [&](Index pooled_rows) {
      const Index tile = pooled_rows * shape.pool;
      const View<float> padded = on_.scratch[0].take<float>(tile + shape.taps - 1, in.cols);
      const View<float> sums = on_.scratch[1].take<float>(tile * groups, out.cols);
      for_each_run(all_rows, tile, [&](Index first, Index count) {
        const SpacedItems items{in.rows, steps, pitch, first};
        on_.queue.run(
            padded.rows, padded.cols,
            PadItems{in, items, shape.pad_before, shape.input_scale, shape.input_shift, padded});
        if (shape.span == in.cols) {
          multiply_shifted(plan, padded, sums);
        } else {
          const Index lanes = runs_in(out.cols, Block::cols);
          on_.queue.run(count, groups * lanes,
                        SlideWindows{padded, items, plan.weights, shape.span, plan.constants.row(1),
                                     groups, lanes, sums});
        }
        on_.queue.run(count / shape.pool, out.cols,
                      FinishConvolution{sums, items, plan.constants, shape.pool, groups, shape.relu,
                                        residual.empty() ? View<const float>{} : residual, out});
      });
    });
  }

  void max_and_mean(View<const float> in, Index steps, View<float> out) override {
    on_.queue.run(out.rows, in.cols, MaxAndMean{in, steps, out});
  }

 private:
  // Where a window is whole rows: one product a tap, each over the same rows one further down.
  void multiply_shifted(const CudaConvolutionPlan& plan, View<const float> padded,
                        View<float> sums) {
    for (Index tap = 0; tap < plan.shape.taps; ++tap) {
      on_.blas.multiply(padded.row_range(tap, sums.rows),
                        plan.weights.row_range(tap * padded.cols, padded.cols), sums,
                        {.beta = tap == 0 ? 0.0F : 1.0F});
    }
  }

  Resources& on_;
};

}  // namespace

std::unique_ptr<NetworkOps> make_network_ops(Resources& resources) {
  return std::make_unique<CudaNetworkOps>(resources);
}

}  // namespace sonatlas::cuda
