#include "engine/neural/musicnn.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "kernels/buffer.hpp"
#include "kernels/network_ops.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::neural {
namespace {

constexpr int musicnn_rate_hz = 16000;
constexpr Index mel_window = 512;
constexpr Index mel_hop = 256;
constexpr Index mel_bands = 96;
constexpr Index patch_frames = 187;
constexpr Index musicnn_patch_samples = patch_frames * mel_hop;
constexpr double keras_epsilon = 1e-3;

// Slaney's scale: linear up to 1 kHz, which is 15 mel, then 27 mel to a factor of 6.4.
double slaney_hz(double mel) {
  return mel < 15 ? mel * 200 / 3 : 1000 * std::pow(6.4, (mel - 15) / 27);
}

// librosa's melspectrogram, on which the network was trained: triangles of equal area.
SpectrumSpec musicnn_spectrum() {
  SpectrumSpec spec{mel_window, {}, {}, Matrix(mel_bands, mel_window / 2 + 1)};
  for (Index i = 0; i < mel_window; ++i) {
    spec.window.push_back(0.5 - 0.5 * std::cos(2 * std::numbers::pi * i / mel_window));
  }
  const double top_mel = 15 + 27 * std::log(musicnn_rate_hz / 2000.0) / std::log(6.4);
  const auto edge_hz = [&](Index i) { return slaney_hz(top_mel * i / (mel_bands + 1)); };
  for (Index band = 0; band < mel_bands; ++band) {
    const double low = edge_hz(band);
    const double centre = edge_hz(band + 1);
    const double high = edge_hz(band + 2);
    for (Index bin = 0; bin < spec.power_bands.cols(); ++bin) {
      const double hz = static_cast<double>(bin) * musicnn_rate_hz / mel_window;
      const double height = std::min((hz - low) / (centre - low), (high - hz) / (high - centre));
      spec.power_bands(band, bin) = std::max(height, 0.0) * 2 / (high - low);
    }
  }
  return spec;
}

struct MusicnnLayers {
  std::vector<ConvolutionSpec> branches;  // side by side, on the log-mel patch
  std::vector<ConvolutionSpec> middle;    // one after another, along time
  ConvolutionSpec embedding;
  ConvolutionSpec tags;
  Index channels = 0;  // of the branches and the middle layers together
};

class KerasLayers {
 public:
  KerasLayers(WeightReader& weights, std::string root)
      : weights_(weights), root_(std::move(root)) {}

  Affine norm(const std::string& name, Index size) {
    return weights_.read_batch_norm(root_ + "/" + name, size, keras_epsilon);
  }

  // Keras orders a kernel by time, frequency and filter, as ConvolutionSpec does. Each layer has
  // its ReLU before its batch normalisation; without one it is linear.
  ConvolutionSpec layer(const std::string& name, const Shape& kernel_shape,
                        const std::string& norm_name) {
    const Tensor kernel = weights_.read(root_ + "/" + name, "kernel", kernel_shape);
    const Index filters = kernel.shape.back();
    ConvolutionSpec spec;
    spec.taps = kernel.shape.size() == 4 ? kernel.shape[0] : 1;
    spec.pad_before = (spec.taps - 1) / 2;
    spec.span = std::ssize(kernel.values) / filters / spec.taps;
    spec.weights = Matrix(spec.taps * spec.span, filters);
    std::copy(kernel.values.begin(), kernel.values.end(), spec.weights.data());
    spec.bias = weights_.read(root_ + "/" + name, "bias", {filters}).values;
    spec.relu = !norm_name.empty();
    Affine after = spec.relu ? norm(norm_name, filters)
                             : Affine{std::vector<float>(filters, 1), std::vector<float>(filters)};
    spec.scale = std::move(after.scale);
    spec.shift = std::move(after.shift);
    return spec;
  }

 private:
  WeightReader& weights_;
  std::string root_;
};

// (scale x + shift) W + b = x (scale W) + (shift W + b)
void fold_into_dense(const Affine& before, ConvolutionSpec& dense) {
  for (Index f = 0; f < dense.filters(); ++f) {
    double bias = dense.bias[f];
    for (Index i = 0; i < dense.span; ++i) {
      bias += static_cast<double>(before.shift[i]) * dense.weights(i, f);
      dense.weights(i, f) *= before.scale[i];
    }
    dense.bias[f] = static_cast<float>(bias);
  }
}

MusicnnLayers read_musicnn_layers(KerasLayers keras) {
  // Two for timbre, over 40% and 70% of the bands; three for rhythm, within one band.
  constexpr std::array<std::pair<Index, Index>, 5> branch_sizes = {
      {{7, 38}, {7, 67}, {128, 1}, {64, 1}, {32, 1}}};
  MusicnnLayers layers;
  const Affine input = keras.norm("batch_normalization", 1);
  for (std::size_t i = 0; i < branch_sizes.size(); ++i) {
    ConvolutionSpec branch =
        keras.layer(i == 0 ? "conv2d" : fmt::format("conv2d_{}", i),
                    {branch_sizes[i].first, branch_sizes[i].second, 1, any_size},
                    fmt::format("batch_normalization_{}", i + 1));
    branch.input_scale = input.scale[0] / std::numbers::ln10_v<float>;  // it expects log10
    branch.input_shift = input.shift[0];
    layers.channels += branch.filters();
    layers.branches.push_back(std::move(branch));
  }
  for (Index i = 1, width = layers.channels; i <= 3; ++i) {
    layers.middle.push_back(keras.layer(fmt::format("midend_conv{}", i),
                                        {7, width, 1, i == 1 ? any_size : width},
                                        fmt::format("bn_midend_conv{}", i)));
    width = layers.middle.back().filters();
    layers.channels += width;
  }
  layers.embedding = keras.layer("dense", {2 * layers.channels, any_size}, "bn_dense");
  fold_into_dense(keras.norm("bn_flatpool", 2 * layers.channels), layers.embedding);
  layers.tags = keras.layer("dense_1", {layers.embedding.filters(), any_size}, "");
  return layers;
}

class MusicnnRunner final : public NetworkRunner {
 public:
  MusicnnRunner(Backend& backend, const MusicnnLayers& layers)
      : backend_(backend),
        ops_(backend.network()),
        layers_(layers),
        spectrum_(backend.signal().plan_spectra(musicnn_spectrum())),
        embedding_(ops_.plan_convolution(layers.embedding)),
        tags_(ops_.plan_convolution(layers.tags)),
        samples_(backend),
        mel_(backend),
        channels_(backend),
        pooled_(backend),
        outputs_(backend) {
    for (const auto& spec : layers.branches) branches_.push_back(ops_.plan_convolution(spec));
    for (const auto& spec : layers.middle) middle_.push_back(ops_.plan_convolution(spec));
  }

  Matrix run(const Matrix& patches) override {
    const Index size = layers_.embedding.filters();
    const Index tag_count = layers_.tags.filters();
    const View<float> pooled = pooled_.resize(patches.rows(), 2 * layers_.channels);
    const View<float> outputs = outputs_.resize(patches.rows(), size + tag_count);

    ops_.max_and_mean(convolve_all(log_mel(patches)), patch_frames, pooled);
    ops_.convolve(*embedding_, pooled, 1, {}, outputs.col_range(0, size));
    ops_.convolve(*tags_, outputs.col_range(0, size), 1, {}, outputs.col_range(size, tag_count));

    Matrix rows = to_host(backend_, outputs);
    for (Index i = 0; i < rows.rows(); ++i) {
      for (float& tag : rows.row(i).subspan(size)) tag = 1 / (1 + std::exp(-tag));
    }
    return rows;
  }

 private:
  View<float> log_mel(const Matrix& patches) {
    // Frames are centred, so the first one reaches into a reflection of the patch.
    constexpr Index lead = mel_window / 2;
    Matrix padded(patches.rows(), lead + musicnn_patch_samples);
    std::vector<Index> starts;
    for (Index i = 0; i < patches.rows(); ++i) {
      const std::span<const float> patch = patches.row(i);
      std::reverse_copy(patch.begin() + 1, patch.begin() + 1 + lead, &padded(i, 0));
      std::copy(patch.begin(), patch.end(), &padded(i, lead));
      for (Index t = 0; t < patch_frames; ++t) starts.push_back(i * padded.cols() + t * mel_hop);
    }
    const View<float> samples = samples_.resize(1, padded.size());
    const View<float> mel = mel_.resize(std::ssize(starts), mel_bands);
    upload(backend_, padded.data(), samples);
    backend_.signal().band_spectra(*spectrum_, samples, starts, mel);
    const std::array all = {Segment{0, mel.rows}};
    const std::array scale = {LogScale{10000, 1}};
    backend_.signal().log_scale(mel, all, scale, mel);
    return mel;
  }

  // Each layer writes its own columns of one table, which is the concatenation.
  View<float> convolve_all(View<const float> mel) {
    const View<float> channels = channels_.resize(mel.rows, layers_.channels);
    Index column = 0;
    const auto next_columns = [&](const ConvolutionSpec& spec) {
      column += spec.filters();
      return channels.col_range(column - spec.filters(), spec.filters());
    };
    for (std::size_t i = 0; i < branches_.size(); ++i) {
      ops_.convolve(*branches_[i], mel, patch_frames, {}, next_columns(layers_.branches[i]));
    }
    View<const float> input = channels.col_range(0, column);
    for (std::size_t i = 0; i < middle_.size(); ++i) {
      const View<float> output = next_columns(layers_.middle[i]);
      ops_.convolve(*middle_[i], input, patch_frames, i == 0 ? View<const float>() : input, output);
      input = output;
    }
    return channels;
  }

  Backend& backend_;
  NetworkOps& ops_;
  const MusicnnLayers& layers_;
  std::unique_ptr<SpectrumPlan> spectrum_;
  std::vector<std::unique_ptr<ConvolutionPlan>> branches_;
  std::vector<std::unique_ptr<ConvolutionPlan>> middle_;
  std::unique_ptr<ConvolutionPlan> embedding_;
  std::unique_ptr<ConvolutionPlan> tags_;
  Buffer<float> samples_;
  Buffer<float> mel_;
  Buffer<float> channels_;
  Buffer<float> pooled_;
  Buffer<float> outputs_;
};

class Musicnn final : public Network {
 public:
  explicit Musicnn(MusicnnLayers layers) : layers_(std::move(layers)) {}

  NetworkShape shape() const override {
    Index products = layers_.embedding.weights.size() + layers_.tags.weights.size();
    for (const ConvolutionSpec& spec : layers_.branches) {
      products += patch_frames * (mel_bands - spec.span + 1) * spec.weights.size();
    }
    for (const ConvolutionSpec& spec : layers_.middle)
      products += patch_frames * spec.weights.size();
    return {musicnn_rate_hz,
            musicnn_patch_samples,
            layers_.embedding.filters(),
            layers_.tags.filters(),
            4 * (musicnn_patch_samples + patch_frames * (mel_bands + layers_.channels)),
            2 * static_cast<double>(products)};
  }

  std::unique_ptr<NetworkRunner> prepare(Backend& backend) const override {
    return std::make_unique<MusicnnRunner>(backend, layers_);
  }

 private:
  MusicnnLayers layers_;
};

}  // namespace

std::unique_ptr<Network> read_musicnn(WeightReader& weights, const std::string& root) {
  return std::make_unique<Musicnn>(read_musicnn_layers({weights, root}));
}

}  // namespace sonatlas::neural
