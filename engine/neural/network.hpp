// What the kinds of network have in common: patches of samples in, one row of numbers each out.
#pragma once

#include <memory>

#include "kernels/backend.hpp"

namespace sonatlas::neural {

struct NetworkShape {
  int rate_hz = 0;
  Index patch_samples = 0;
  Index embedding_size = 0;
  Index tag_count = 0;
  Index bytes_per_patch = 0;  // of working memory on the back end
  double flops_per_patch = 0;
};

// A network's weights and scratch on one back end.
class NetworkRunner {
 public:
  virtual ~NetworkRunner() = default;

  // One row a patch: its embedding, then its tags' probabilities.
  virtual Matrix run(const Matrix& patches) = 0;
};

class Network {
 public:
  virtual ~Network() = default;

  virtual NetworkShape shape() const = 0;
  // The Network and the back end must outlive the runner.
  virtual std::unique_ptr<NetworkRunner> prepare(Backend& backend) const = 0;
};

}  // namespace sonatlas::neural
