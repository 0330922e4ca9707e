#include "engine/embedding/curve.hpp"

#include <algorithm>
#include <cmath>

namespace sonatlas::embedding {

// Gauss-Newton steps on log a and b, with distances in spreads.
SimilarityCurve fit_similarity_curve(double min_distance, double spread) {
  constexpr int samples = 300;
  const double flat = std::min(min_distance / spread, 1.0);
  double log_a = 0;
  double b = 1;
  for (int round = 0; round < 30; ++round) {
    double aa = 0;
    double ab = 0;
    double bb = 0;
    double pull_a = 0;
    double pull_b = 0;
    for (int i = 1; i < samples; ++i) {
      const double x = 3.0 * i / (samples - 1);
      const double log_squared = 2 * std::log(x);
      const double value = 1 / (1 + std::exp(log_a + b * log_squared));
      const double error = std::min(1.0, std::exp(flat - x)) - value;
      const double by_a = -value * (1 - value);
      const double by_b = by_a * log_squared;
      aa += by_a * by_a;
      ab += by_a * by_b;
      bb += by_b * by_b;
      pull_a += by_a * error;
      pull_b += by_b * error;
    }
    log_a += (bb * pull_a - ab * pull_b) / (aa * bb - ab * ab);
    b += (aa * pull_b - ab * pull_a) / (aa * bb - ab * ab);
  }
  return {std::exp(log_a) / std::pow(spread, 2 * b), b};
}

}  // namespace sonatlas::embedding
