#include "engine/neural/checkpoint_tensors.hpp"

#include <array>
#include <utility>

namespace sonatlas::neural {
namespace {

constexpr std::uint64_t largest_index_bytes = 4 << 20;
constexpr std::uint64_t largest_data_bytes = 256 << 20;

// The authors let TensorFlow number all layers. The Keras files keep those names but for these.
constexpr std::array<std::pair<std::string_view, std::string_view>, 8> numbered_layers = {
    {{"midend_conv1", "conv2d_5"},
     {"midend_conv2", "conv2d_6"},
     {"midend_conv3", "conv2d_7"},
     {"bn_midend_conv1", "batch_normalization_6"},
     {"bn_midend_conv2", "batch_normalization_7"},
     {"bn_midend_conv3", "batch_normalization_8"},
     {"bn_flatpool", "batch_normalization_9"},
     {"bn_dense", "batch_normalization_10"}}};

}  // namespace

CheckpointTensors::CheckpointTensors(formats::Archive& archive, std::string prefix)
    : prefix_(std::move(prefix)),
      index_(formats::parse_bundle_index(archive.read(prefix_ + ".index", largest_index_bytes))) {}

bool CheckpointTensors::is_musicnn() const { return find("/midend_conv1", "kernel").has_value(); }

void CheckpointTensors::load(formats::Archive& archive) {
  std::uint64_t room = largest_data_bytes;
  for (std::uint64_t shard = 0; shard < index_.shard_count; ++shard) {
    shards_.push_back(archive.read(prefix_ + index_.shard_suffix(shard), room));
    room -= shards_.back().size();
  }
}

std::optional<std::string> CheckpointTensors::find(const std::string& layer,
                                                   const std::string& name) const {
  std::string key = layer.substr(1);
  for (const auto& [named, numbered] : numbered_layers) {
    if (key == named) key = numbered;
  }
  key += "/" + name;
  if (!index_.entries.contains(key)) return std::nullopt;
  return key;
}

Shape CheckpointTensors::shape(const std::string& key) const {
  return index_.entries.at(key).shape;
}

std::vector<float> CheckpointTensors::values(const std::string& key) const {
  const formats::BundleEntry& entry = index_.entries.at(key);
  return formats::bundle_values(key, entry, shards_.at(entry.shard));
}

}  // namespace sonatlas::neural
