#include "engine/neural/sample_cnn.hpp"

#include <array>

#include "kernels/buffer.hpp"
#include "kernels/network_ops.hpp"

namespace sonatlas::neural {
namespace {

constexpr int sample_cnn_rate_hz = 22050;
constexpr Index sample_cnn_blocks = 11;
constexpr Index block_width = 3;       // of each kernel, stride and pool
constexpr Index clip_samples = 59049;  // 3^10, which ten blocks bring down to one step
constexpr double torch_epsilon = 1e-5;

// The batch normalisation comes before the ReLU, so it folds into the weights.
ConvolutionSpec read_sample_block(WeightReader& weights, Index block, Index channels) {
  const std::string group = fmt::format("/block{}", block);
  const Tensor kernel = weights.read(group, "kernel", {any_size, channels, block_width});
  const Index filters = kernel.shape[0];
  ConvolutionSpec spec;
  spec.bias = weights.read(group, "bias", {filters}).values;
  const Affine norm = weights.read_batch_norm(group, filters, torch_epsilon);
  // A stride as long as the kernel makes block 0 a dense layer on rows of three samples.
  spec.taps = block == 0 ? 1 : block_width;
  spec.span = block == 0 ? block_width : channels;
  spec.pad_before = spec.taps / 2;
  spec.pool = block == 0 || block == sample_cnn_blocks - 1 ? 1 : block_width;
  spec.weights = Matrix(block_width * channels, filters);
  for (Index f = 0; f < filters; ++f) {
    for (Index i = 0; i < channels * block_width; ++i) {
      spec.weights(i % block_width * channels + i / block_width, f) =
          norm.scale[f] * kernel.values[f * channels * block_width + i];
    }
    spec.bias[f] = norm.scale[f] * spec.bias[f] + norm.shift[f];
  }
  spec.scale.assign(filters, 1);
  spec.shift.assign(filters, 0);
  return spec;
}

class SampleCnnRunner final : public NetworkRunner {
 public:
  SampleCnnRunner(Backend& backend, const std::vector<ConvolutionSpec>& blocks)
      : backend_(backend),
        blocks_(blocks),
        tables_{Buffer<float>(backend), Buffer<float>(backend)} {
    for (const auto& spec : blocks) plans_.push_back(backend.network().plan_convolution(spec));
  }

  Matrix run(const Matrix& patches) override {
    Index steps = clip_samples / block_width;
    View<float> input = tables_[1].resize(patches.rows() * steps, block_width);
    upload(backend_, patches.data(), input.reshaped(patches.rows(), clip_samples));
    for (std::size_t i = 0; i < blocks_.size(); ++i) {
      const View<float> output =
          tables_[i % 2].resize(input.rows / blocks_[i].pool, blocks_[i].filters());
      backend_.network().convolve(*plans_[i], input, steps, {}, output);
      input = output;
      steps /= blocks_[i].pool;
    }
    return to_host(backend_, input);
  }

 private:
  Backend& backend_;
  const std::vector<ConvolutionSpec>& blocks_;
  std::vector<std::unique_ptr<ConvolutionPlan>> plans_;
  std::array<Buffer<float>, 2> tables_;
};

class SampleCnn final : public Network {
 public:
  explicit SampleCnn(WeightReader& weights) {
    for (Index block = 0; block < sample_cnn_blocks; ++block) {
      blocks_.push_back(
          read_sample_block(weights, block, block == 0 ? 1 : blocks_.back().filters()));
    }
  }

  NetworkShape shape() const override {
    Index steps = clip_samples / block_width;
    const Index values = steps * blocks_[0].filters() + steps / block_width * blocks_[1].filters();
    Index products = 0;
    for (const ConvolutionSpec& spec : blocks_) {
      products += steps * spec.weights.size();
      steps /= spec.pool;
    }
    return {sample_cnn_rate_hz,
            clip_samples,
            blocks_.back().filters(),
            0,
            4 * values,
            2 * static_cast<double>(products)};
  }

  std::unique_ptr<NetworkRunner> prepare(Backend& backend) const override {
    return std::make_unique<SampleCnnRunner>(backend, blocks_);
  }

 private:
  std::vector<ConvolutionSpec> blocks_;
};

}  // namespace

std::unique_ptr<Network> read_sample_cnn(WeightReader& weights) {
  return std::make_unique<SampleCnn>(weights);
}

}  // namespace sonatlas::neural
