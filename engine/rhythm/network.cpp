#include "engine/rhythm/network.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

#include "base/embedded.hpp"

namespace sonatlas {
std::span<const EmbeddedFile> rhythm_weights();
}

namespace sonatlas::rhythm {
namespace {

// In the file, each is followed by its weights and its biases, as little-endian floats.
struct LayerHeader {
  std::int32_t taps;
  std::int32_t dilation;
  std::int32_t inputs;
  std::int32_t outputs;
};

struct StoredNetwork {
  std::vector<LayerHeader> layers;
  std::vector<float> values;  // without the headers, so that rows stay aligned
};

StoredNetwork parse_network(std::string_view name) {
  const std::span<const EmbeddedFile> files = rhythm_weights();
  std::string_view bytes = std::ranges::find(files, name, &EmbeddedFile::name)->bytes;
  StoredNetwork stored;
  while (!bytes.empty()) {
    LayerHeader& layer = stored.layers.emplace_back();
    std::memcpy(&layer, bytes.data(), sizeof layer);
    const std::size_t count = (Index{layer.taps} * layer.inputs + 1) * layer.outputs;
    stored.values.resize(stored.values.size() + count);
    std::memcpy(&stored.values[stored.values.size() - count], bytes.data() + sizeof layer,
                count * sizeof(float));
    bytes.remove_prefix(sizeof layer + count * sizeof(float));
  }
  return stored;
}

const StoredNetwork& stored_network(std::string_view name) {
  static const StoredNetwork pulse = parse_network("pulse.weights");
  static const StoredNetwork bars = parse_network("bars.weights");
  return name == "pulse.weights" ? pulse : bars;
}

}  // namespace

Network::Network(Backend& backend, std::string_view name)
    : backend_(backend), weights_(backend), latest_(backend), next_(backend) {
  const StoredNetwork& stored = stored_network(name);
  upload(backend, stored.values.data(), weights_.resize(1, std::ssize(stored.values)));
  const float* next = weights_.view().data;
  for (const auto [taps, dilation, inputs, outputs] : stored.layers) {
    const View<const float> rows{next, Index{taps} * inputs + 1, outputs, outputs};
    const bool is_last = layers_.size() + 1 == stored.layers.size();
    layers_.push_back({.weights = rows.row_range(0, rows.rows - 1),
                       .bias = rows.row_range(rows.rows - 1, 1),
                       .dilation = dilation,
                       .rectified = !is_last,
                       .residual = !is_last && !layers_.empty()});
    reach_ += Index{taps} / 2 * dilation;
    next += rows.size();
  }
}

View<const float> Network::run(View<const float> inputs, Segments segments) {
  for (const FrameFilter& layer : layers_) {
    backend_.signal().filter_frames(inputs, segments, layer,
                                    next_.resize(inputs.rows, layer.weights.cols));
    std::swap(latest_, next_);
    inputs = latest_.view();
  }
  return inputs;
}

}  // namespace sonatlas::rhythm
