#include "engine/stream/forgetting_gaussian.hpp"

#include <algorithm>

#include "engine/similarity/kl.hpp"

namespace sonatlas::stream {

ForgettingGaussian::ForgettingGaussian(Index dimensions, double alpha, Index window,
                                       double change_distance, double regularization)
    : empty_(dimensions, alpha),
      past_(empty_),
      window_(window),
      change_distance_(change_distance),
      regularization_(regularization) {}

void ForgettingGaussian::add(std::span<const float> frame) {
  latest_.emplace_back(frame.begin(), frame.end());
  if (std::ssize(latest_) <= window_) return;
  if (frames_to_drop_ > 0) {
    --frames_to_drop_;
  } else {
    past_.add(latest_.front());
  }
  latest_.pop_front();
  // Ten times a window, once the past is long enough to have a covariance.
  if (change_distance_ == 0 || ++frames_ % std::max<Index>(window_ / 10, 1) != 0) return;
  if (past_.frames() < window_ / 5 || !has_changed()) return;
  past_ = empty_;
  frames_to_drop_ = window_;
}

RunningGaussian ForgettingGaussian::with_latest(RunningGaussian gaussian) const {
  for (const std::vector<float>& frame : latest_) gaussian.add(frame);
  return gaussian;
}

bool ForgettingGaussian::has_changed() const {
  const RunningGaussian latest = with_latest(empty_);
  return similarity::kl_divergence(latest.mean(), latest.covariance(regularization_), past_.mean(),
                                   past_.covariance(regularization_)) > change_distance_;
}

}  // namespace sonatlas::stream
