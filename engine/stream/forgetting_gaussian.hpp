// A running Gaussian that drops its past when the music changes.
#pragma once

#include <algorithm>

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

  // The frames of the window, from the oldest.
  Index latest_count() const { return std::min(frames_, ring_.rows()); }
  std::span<const float> latest(Index i) const {
    return ring_.row((frames_ - latest_count() + i) % ring_.rows());
  }

 private:
  RunningGaussian with_latest(RunningGaussian gaussian) const;
  bool has_changed() const;

  RunningGaussian empty_;
  RunningGaussian past_;
  Matrix ring_;
  double change_distance_;
  double regularization_;
  Index frames_to_drop_ = 0;
  Index frames_ = 0;
};

}  // namespace sonatlas::stream
