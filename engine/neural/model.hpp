// Networks that describe a song: musicnn and CLMR's SampleCNN.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/files.hpp"
#include "engine/analysis/analyzer.hpp"
#include "engine/neural/options.hpp"

namespace sonatlas::neural {

class Network;       // engine/neural/network.hpp
class TensorSource;  // engine/neural/tensor_source.hpp

// Weights in host memory. Copies share them, and any thread may use one.
class Model {
 public:
  // From an HDF5 file, or from musicnn's TensorFlow checkpoints in a folder or an archive. Uses
  // HDF5, so call it on the thread that owns HDF5. Throws Error, naming the path and the fault,
  // for anything but a whole model of a known kind.
  explicit Model(const Path& path);

  const std::string& name() const { return name_; }  // such as "musicnn MSD" or "CLMR"
  // Hexadecimal hash of the weights: equal for equal networks, wherever their files lie.
  const std::string& fingerprint() const { return fingerprint_; }
  Index embedding_size() const;
  const std::vector<std::string>& tag_names() const { return tag_names_; }  // none for CLMR

  // For one worker's Analyzer. Gives each song its embedding, and tags if there are tag names.
  // `backend` must outlive it.
  std::unique_ptr<analysis::SampleTap> make_tap(Backend& backend,
                                                const NeuralOptions& options) const;

  const Network& network() const { return *network_; }

 private:
  void read_hdf5(const Path& file);
  // `name` may say which tags they were trained on.
  void take_musicnn(const TensorSource& tensors, const std::string& root, const std::string& name);

  std::shared_ptr<const Network> network_;
  std::string name_;
  std::string fingerprint_;
  std::vector<std::string> tag_names_;
};

}  // namespace sonatlas::neural
