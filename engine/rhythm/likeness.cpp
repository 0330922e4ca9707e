#include "engine/rhythm/likeness.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/features/pitch_classes.hpp"
#include "engine/rhythm/lag_curve.hpp"
#include "engine/rhythm/periodicity.hpp"

namespace sonatlas::rhythm {
namespace {

// Shorter lags only show that a frame is like itself, and longer ones add little.
constexpr double first_lag_seconds = 0.116;
constexpr double last_lag_seconds = 4.75;
constexpr int stretch_steps = 20;  // either way
constexpr double stretch_step = 0.004;
constexpr float stretch_price = 0.015F;  // a step
constexpr float other_metre_price = 0.2F;

}  // namespace

RhythmQuery::RhythmQuery(const RhythmSketch& song, double lag_seconds)
    : lag_seconds_(lag_seconds), beats_per_bar_(song.beats_per_bar) {
  for (int step = -stretch_steps; step <= stretch_steps; ++step) {
    stretched_.push_back(peaks(song.beat_spectrum, std::exp(step * stretch_step)));
  }
}

std::vector<float> RhythmQuery::peaks(std::span<const float> beat_spectrum, double stretch) const {
  const LagCurve curve = LagCurve(beat_spectrum, lag_seconds_).peaks();
  const Index end = std::min(lag_count(last_lag_seconds, lag_seconds_), std::ssize(beat_spectrum));
  std::vector<float> values;
  for (Index lag = lag_count(first_lag_seconds, lag_seconds_); lag < end; ++lag) {
    values.push_back(static_cast<float>(curve(static_cast<double>(lag) * lag_seconds_ * stretch)));
  }
  features::to_pattern(values, 1e-9F);
  return values;
}

float RhythmQuery::distance(const RhythmSketch& other) const {
  const std::vector<float> theirs = peaks(other.beat_spectrum, 1);
  float least = INFINITY;
  for (int step = -stretch_steps; step <= stretch_steps; ++step) {
    const std::vector<float>& ours = stretched_[step + stretch_steps];
    const float match = std::transform_reduce(ours.begin(), ours.end(), theirs.begin(), 0.0F);
    least = std::min(least, 1 - match + stretch_price * static_cast<float>(std::abs(step)));
  }
  return std::max(least, 0.0F) + (other.beats_per_bar == beats_per_bar_ ? 0 : other_metre_price);
}

}  // namespace sonatlas::rhythm
