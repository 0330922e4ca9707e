// A running Gaussian that drops its past when the music changes.
#pragma once

#include <deque>

#include "engine/stream/running_gaussian.hpp"

namespace sonatlas::stream {

// Without a change it is the RunningGaussian of all frames. Once the latest `window` frames lie
// more than `change_distance` from those before them, it is of the latest alone, until all of those
// have come after that moment. A distance of 0 never does that.
class ForgettingGaussian {
 public:
  ForgettingGaussian(Index dimensions, double alpha, Index window, double change_distance,
                     double regularization);

  void add(std::span<const float> frame);
  RunningGaussian current() const { return with_latest(past_); }
  const std::deque<std::vector<float>>& latest() const { return latest_; }

 private:
  RunningGaussian with_latest(RunningGaussian gaussian) const;
  bool has_changed() const;

  RunningGaussian empty_;
  RunningGaussian past_;
  std::deque<std::vector<float>> latest_;
  Index window_;
  double change_distance_;
  double regularization_;
  Index frames_to_drop_ = 0;
  Index frames_ = 0;
};

}  // namespace sonatlas::stream
