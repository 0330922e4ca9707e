// The two small networks that training/ fits, from the weights that are built in.
#pragma once

#include <string_view>
#include <vector>

#include "kernels/buffer.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::rhythm {

// A dense layer, residual convolutions along time, and a linear layer.
class Network {
 public:
  // "pulse.weights" or "bars.weights". The back end must outlive it.
  Network(Backend& backend, std::string_view name);

  // How many rows either side a row's result depends on.
  Index reach() const { return reach_; }

  // Valid until the next call.
  View<const float> run(View<const float> inputs, Segments segments);

 private:
  Backend& backend_;
  Buffer<float> weights_;
  std::vector<FrameFilter> layers_;
  Index reach_ = 0;
  Buffer<float> latest_;
  Buffer<float> next_;
};

}  // namespace sonatlas::rhythm
