#include "kernels/network_ops.hpp"

#include "kernels/cuda/functors/network.hpp"
#include "kernels/cuda/parts.hpp"

namespace sonatlas::cuda {
namespace {

class CudaConvolutionPlan final : public ConvolutionPlan {
 public:
  CudaConvolutionPlan(Queue& queue, const ConvolutionSpec& spec)
      : memory{Scratch(queue), Scratch(queue)},
        shape{.pad_before = spec.pad_before,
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
    const Index depth = plan.weights.rows;
    const Index pooled = shape.pool * (in.cols - shape.span + 1);  // windows to a row of `out`
    constexpr Index most_items = 32;
    const Index wanted =
        fixed_tile(pooled * (depth + out.cols), most_items * steps / shape.pool, 1 << 22);
    on_.in_tiles(wanted, [&](Index tile) {
      const View<float> windows = on_.scratch[0].take<float>(tile * pooled, depth);
      const View<float> sums = on_.scratch[1].take<float>(tile * pooled, out.cols);
      for_each_run(out.rows, tile, [&](Index first, Index count) {
        on_.queue.run(windows.rows, depth,
                      GatherWindows{in, steps, shape.pad_before, shape.span, shape.input_scale,
                                    shape.input_shift, first * pooled, windows});
        on_.blas.multiply(windows, plan.weights, sums, {});
        on_.queue.run(count, out.cols,
                      FinishConvolution{
                          sums, plan.constants, pooled, shape.relu,
                          residual.empty() ? View<const float>{} : residual.row_range(first, count),
                          out.row_range(first, count)});
      });
    });
  }

  void max_and_mean(View<const float> in, Index steps, View<float> out) override {
    on_.queue.run(out.rows, in.cols, MaxAndMean{in, steps, out});
  }

 private:
  Resources& on_;
};

}  // namespace

std::unique_ptr<NetworkOps> make_network_ops(Resources& resources) {
  return std::make_unique<CudaNetworkOps>(resources);
}

}  // namespace sonatlas::cuda
