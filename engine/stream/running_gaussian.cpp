#include "engine/stream/running_gaussian.hpp"

#include <algorithm>

namespace sonatlas::stream {

RunningGaussian::RunningGaussian(Index dimensions, double alpha)
    : alpha_(alpha),
      mean_(dimensions),
      deviation_(dimensions),
      covariance_(dimensions, dimensions) {}

void RunningGaussian::add(std::span<const float> frame) {
  const double weight = std::max(alpha_, 1 / static_cast<double>(++frames_));
  for (Index i = 0; i < covariance_.rows(); ++i) {
    deviation_[i] = frame[i] - mean_[i];
    mean_[i] += weight * deviation_[i];  // equation 4
    for (Index j = 0; j <= i; ++j) {     // equation 8
      covariance_(i, j) =
          (1 - weight) * (covariance_(i, j) + weight * deviation_[i] * deviation_[j]);
    }
  }
}

std::vector<float> RunningGaussian::mean() const { return {mean_.begin(), mean_.end()}; }

std::vector<float> RunningGaussian::covariance(double regularization) const {
  const Index d = covariance_.rows();
  std::vector<float> full(d * d);
  for (Index i = 0; i < d; ++i) {
    for (Index j = 0; j <= i; ++j) {
      full[i * d + j] = full[j * d + i] =
          static_cast<float>(covariance_(i, j) + (i == j ? regularization : 0));
    }
  }
  return full;
}

}  // namespace sonatlas::stream
