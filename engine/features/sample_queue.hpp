// Samples that wait on the back end, wherever they come from.
#pragma once

#include <span>
#include <vector>

#include "kernels/buffer.hpp"

namespace sonatlas::features {

// A push takes at most room() samples. Small ones from the host gather there, and go up together.
class SampleQueue {
 public:
  explicit SampleQueue(Backend& backend) : backend_(backend), samples_(backend), rest_(backend) {}

  // Empties it.
  void reset(Index capacity);
  Index size() const { return resident_ + std::ssize(gathered_); }
  Index room() const { return samples_.cols() - size(); }

  void push(std::span<const float> host);
  void push(View<const float> resident);
  void push_zeros(Index count);

  // All of them, as one row.
  View<const float> view();
  // Forgets the first `count` of view().
  void pop(Index count);

 private:
  // Room for more on the back end, after all that has gathered.
  View<float> extend(Index count);

  Backend& backend_;
  Buffer<float> samples_;
  Buffer<float> rest_;
  Index resident_ = 0;
  std::vector<float> gathered_;
};

}  // namespace sonatlas::features
