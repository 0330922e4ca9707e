#include "engine/rhythm/lag_curve.hpp"

#include <algorithm>
#include <cmath>

namespace sonatlas::rhythm {
namespace {

// Frames overlap, so up to this lag a curve only shows that a frame is like itself.
constexpr double self_match_seconds = 0.07;
// Wider than a peak, and about the gap between two.
constexpr double trend_seconds = 0.23;

// A Gaussian blur. Beyond its ends the curve is mirrored.
std::vector<float> blurred(const std::vector<float>& values, double deviation) {
  const Index size = std::ssize(values);
  const Index radius = std::min(static_cast<Index>(std::ceil(3 * deviation)), size - 1);
  std::vector<float> padded(size + 2 * radius);
  std::copy(values.begin(), values.end(), padded.begin() + radius);
  for (Index i = 1; i <= radius; ++i) {
    padded[radius - i] = values[i];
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

LagCurve LagCurve::peaks() const {
  LagCurve curve = *this;
  const Index first = samples(self_match_seconds);
  std::fill_n(curve.values_.begin(), first, values_[first]);
  const std::vector<float> trend = blurred(curve.values_, trend_seconds / hop_);
  for (std::size_t i = 0; i < trend.size(); ++i) curve.values_[i] -= trend[i];
  return curve;
}

}  // namespace sonatlas::rhythm
