#include "engine/stream/forgetting_gaussian.hpp"

#include <algorithm>

#include "engine/similarity/kl.hpp"

namespace sonatlas::stream {

ForgettingGaussian::ForgettingGaussian(Index dimensions, double alpha, Index window,
                                       double change_distance, double regularization)
    : empty_(dimensions, alpha),
      past_(empty_),
      ring_(window, dimensions),
      change_distance_(change_distance),
      regularization_(regularization) {}

void ForgettingGaussian::add(std::span<const float> frame) {
  const Index window = ring_.rows();
  const std::span<float> oldest = ring_.row(frames_ % window);
  if (frames_to_drop_ > 0) {
    --frames_to_drop_;
  } else if (frames_ >= window) {
    past_.add(oldest);
  }
  std::ranges::copy(frame, oldest.begin());
  ++frames_;
  // Ten times a window, once the past is long enough to have a covariance.
  if (change_distance_ == 0 || frames_ % std::max<Index>(window / 10, 1) != 0) return;
  if (past_.frames() < window / 5 || !has_changed()) return;
  past_ = empty_;
  frames_to_drop_ = window;
}

RunningGaussian ForgettingGaussian::with_latest(RunningGaussian gaussian) const {
  for (Index i = 0; i < latest_count(); ++i) gaussian.add(latest(i));
  return gaussian;
}

bool ForgettingGaussian::has_changed() const {
  const RunningGaussian now = with_latest(empty_);
  return similarity::kl_divergence(now.mean(), now.covariance(regularization_), past_.mean(),
                                   past_.covariance(regularization_)) > change_distance_;
}

}  // namespace sonatlas::stream
