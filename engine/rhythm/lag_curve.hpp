// A function of the lag, read between its samples.
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"

namespace sonatlas::rhythm {

// Lags are in seconds.
class LagCurve {
 public:
  // Needs two values at least.
  LagCurve(std::span<const float> values, double hop_seconds);

  double reach() const { return hop_ * static_cast<double>(values_.size() - 1); }
  // Cubic between samples; beyond either end, the value there.
  double operator()(double lag) const;
  // The mean at those of the multiples of `period` that are within reach; 0 when none is.
  double mean_at(double period, std::initializer_list<double> multiples) const;

  // Less its local mean, which leaves the peaks. The peak at lag 0 is left out first.
  LagCurve peaks() const;

 private:
  Index samples(double seconds) const;

  std::vector<float> values_;
  double hop_;
};

}  // namespace sonatlas::rhythm
