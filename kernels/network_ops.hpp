// Operations on the layers of a neural network.
#pragma once

namespace sonatlas {

class NetworkOps {
 public:
  virtual ~NetworkOps() = default;
};

}  // namespace sonatlas
