#include "engine/rhythm/lag_curve.hpp"

#include <algorithm>
#include <cmath>

namespace sonatlas::rhythm {
namespace {

// Frames overlap, so up to this lag a curve only shows that a frame is like itself.
constexpr double self_match_seconds = 0.07;
// Wider than a peak, and about the gap between two.
constexpr double trend_seconds = 0.23;

// A Gaussian blur. Beyond its end the curve is mirrored; before its start too, and with
// `keep_slope` also turned over, which continues a straight line.
std::vector<float> blurred(const std::vector<float>& values, double deviation, bool keep_slope) {
  const Index size = std::ssize(values);
  const Index radius = std::min(static_cast<Index>(std::ceil(3 * deviation)), size - 1);
  std::vector<float> padded(size + 2 * radius);
  std::copy(values.begin(), values.end(), padded.begin() + radius);
  for (Index i = 1; i <= radius; ++i) {
    padded[radius - i] = keep_slope ? 2 * values[0] - values[i] : values[i];
    padded[radius + size - 1 + i] = values[size - 1 - i];
  }
  std::vector<float> out(size);
  float total = 0;
  for (Index k = -radius; k <= radius; ++k) {
    const double distance = static_cast<double>(k) / deviation;
    const auto weight = static_cast<float>(std::exp(-0.5 * distance * distance));
    const float* shifted = padded.data() + radius + k;
    for (Index i = 0; i < size; ++i) out[i] += weight * shifted[i];
    total += weight;
  }
  for (float& value : out) value /= total;
  return out;
}

}  // namespace

LagCurve::LagCurve(std::span<const float> values, double hop_seconds)
    : values_(values.begin(), values.end()), hop_(hop_seconds) {}

Index LagCurve::samples(double seconds) const {
  return std::min<Index>(std::llround(seconds / hop_), std::ssize(values_) - 1);
}

double LagCurve::operator()(double lag) const {
  const Index last = std::ssize(values_) - 1;
  const double place = std::clamp(lag / hop_, 0.0, static_cast<double>(last));
  const auto i = static_cast<Index>(place);
  const double t = place - static_cast<double>(i);
  const double a = values_[std::max<Index>(i - 1, 0)];
  const double b = values_[i];
  const double c = values_[std::min(i + 1, last)];
  const double d = values_[std::min(i + 2, last)];
  // The Catmull-Rom spline.
  return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
}

double LagCurve::mean_at(double period, std::initializer_list<double> multiples) const {
  double sum = 0;
  int count = 0;
  for (const double multiple : multiples) {
    if (multiple * period > reach()) continue;
    sum += (*this)(multiple * period);
    ++count;
  }
  return sum / std::max(count, 1);
}

double LagCurve::root_mean_square() const {
  const Index first = samples(self_match_seconds);
  double sum = 0;
  for (const double value : std::span(values_).subspan(first)) sum += value * value;
  return std::sqrt(sum / static_cast<double>(std::ssize(values_) - first));
}

LagCurve LagCurve::peaks(bool falling) const {
  LagCurve curve = *this;
  const Index first = samples(self_match_seconds);
  const Index later = samples(3 * self_match_seconds);
  const float slope = falling && later > first
                          ? (values_[first] - values_[later]) / static_cast<float>(later - first)
                          : 0;
  for (Index i = 0; i < first; ++i) {
    curve.values_[i] = values_[first] + slope * static_cast<float>(first - i);
  }
  return curve.mixed(1, {blurred(curve.values_, trend_seconds / hop_, falling), hop_}, -1);
}

LagCurve LagCurve::smoothed(double deviation_seconds) const {
  return {blurred(values_, deviation_seconds / hop_, false), hop_};
}

LagCurve LagCurve::mixed(double weight, const LagCurve& other, double other_weight) const {
  LagCurve sum = *this;
  for (std::size_t i = 0; i < values_.size(); ++i) {
    sum.values_[i] = static_cast<float>(weight * values_[i] + other_weight * other.values_[i]);
  }
  return sum;
}

}  // namespace sonatlas::rhythm
