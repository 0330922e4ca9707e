// The recursive mean and covariance of StreamCatcher (Gasser, Flexer and Widmer 2008, section 4.2).
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"

namespace sonatlas::stream {

// Each frame has weight `alpha`, so the model forgets over about 1 / alpha frames. Until that many
// have come, all weigh the same: otherwise the model would begin as a blend with zeros.
class RunningGaussian {
 public:
  RunningGaussian(Index dimensions, double alpha);

  void add(std::span<const float> frame);

  Index frames() const { return frames_; }
  std::vector<float> mean() const;
  // Row-major, with `regularization` added to the diagonal.
  std::vector<float> covariance(double regularization) const;

 private:
  double alpha_;
  Index frames_ = 0;
  std::vector<double> mean_;
  std::vector<double> deviation_;
  Array2<double> covariance_;  // the lower triangle
};

}  // namespace sonatlas::stream
