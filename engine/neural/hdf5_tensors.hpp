// Tensors from an HDF5 file: Keras's, or one that scripts/convert_clmr.py wrote.
#pragma once

#include "engine/neural/tensor_source.hpp"
#include "engine/store/hdf5.hpp"

namespace sonatlas::neural {

class Hdf5Tensors final : public TensorSource {
 public:
  explicit Hdf5Tensors(const store::Hdf5Reader& file) : file_(file), keys_(file.datasets()) {}

  // At any depth below the layer's group, with or without the suffix that Keras adds, as in
  // "kernel_1:0".
  std::optional<std::string> find(const std::string& layer,
                                  const std::string& name) const override {
    for (const std::string& key : keys_) {
      if (key.starts_with(layer + "/") && key.substr(key.rfind('/') + 1).starts_with(name)) {
        return key;
      }
    }
    return std::nullopt;
  }
  Shape shape(const std::string& key) const override { return file_.info(key).shape; }
  std::vector<float> values(const std::string& key) const override {
    return file_.read<float>(key);
  }

 private:
  store::Hdf5Reader file_;
  std::vector<std::string> keys_;
};

}  // namespace sonatlas::neural
