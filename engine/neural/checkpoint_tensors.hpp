// musicnn's tensors from one of its authors' TensorFlow checkpoints, under Keras's layer names.
#pragma once

#include "engine/formats/archive.hpp"
#include "engine/formats/tensor_bundle.hpp"
#include "engine/neural/tensor_source.hpp"

namespace sonatlas::neural {

class CheckpointTensors final : public TensorSource {
 public:
  // Reads the index, which is the member `prefix` + ".index".
  CheckpointTensors(formats::Archive& archive, std::string prefix);

  // Not so of the authors' vgg networks.
  bool is_musicnn() const;
  // Reads the data files, which values() needs.
  void load(formats::Archive& archive);

  std::optional<std::string> find(const std::string& layer, const std::string& name) const override;
  Shape shape(const std::string& key) const override;
  std::vector<float> values(const std::string& key) const override;

 private:
  std::string prefix_;
  formats::BundleIndex index_;
  std::vector<std::string> shards_;
};

}  // namespace sonatlas::neural
