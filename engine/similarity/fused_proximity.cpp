#include "engine/similarity/fused_proximity.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/parallel.hpp"
#include "kernels/buffer.hpp"

namespace sonatlas::similarity {
namespace {

double normal_share_below(const DistanceSpread& spread, double x) {
  return std::erfc((spread.mean - x) / (spread.deviation * std::numbers::sqrt2)) / 2;
}

}  // namespace

DistanceSpread DistanceSpread::of(double mean, double deviation) {
  return {mean, deviation, normal_share_below({mean, deviation}, 0)};
}

double DistanceSpread::share_within(double squared_distance) const {
  return std::max(normal_share_below(*this, squared_distance) - impossible, 0.0) / (1 - impossible);
}

float mutual_distance(double squared_distance, const DistanceSpread& a, const DistanceSpread& b) {
  const double nearer_a = a.share_within(squared_distance);
  const double nearer_b = b.share_within(squared_distance);
  return static_cast<float>(nearer_a + nearer_b - nearer_a * nearer_b);
}

SpreadModel::SpreadModel(Backend& backend, View<const float> unit_vectors) {
  const Index d = unit_vectors.cols;
  const float share = 1 / static_cast<float>(unit_vectors.rows);
  Buffer<float> ones(backend, 1, unit_vectors.rows);
  Buffer<float> moments(backend, d + 1, d);
  backend.fill(ones.view(), 1);
  backend.multiply(unit_vectors, unit_vectors, moments.view().row_range(0, d),
                   {.transpose_a = true, .alpha = share});
  backend.multiply(ones.view(), unit_vectors, moments.view().row_range(d, 1), {.alpha = share});
  moments_ = to_host(backend, moments.view());
}

std::vector<DistanceSpread> SpreadModel::spreads(Backend& backend, View<const float> on_backend,
                                                 const Matrix& unit_vectors) const {
  constexpr Index block_rows = 4096;
  constexpr double least_deviation = 0.05;
  const Index d = unit_vectors.cols();
  const Buffer<float> moments = to_backend(backend, moments_);
  Buffer<float> products(backend);
  std::vector<DistanceSpread> result(unit_vectors.rows());
  for (Index first = 0; first < unit_vectors.rows(); first += block_rows) {
    const Index rows = std::min(block_rows, unit_vectors.rows() - first);
    backend.multiply(on_backend.row_range(first, rows), moments.view(),
                     products.resize(rows, d + 1), {.transpose_b = true});
    const Matrix host = to_host(backend, products.view());
    parallel_for(rows, [&](Index i) {
      const double mean_cosine = host(i, d);
      const std::span<const float> unit = unit_vectors.row(first + i);
      const double variance = std::transform_reduce(unit.begin(), unit.end(), host.row(i).begin(),
                                                    -mean_cosine * mean_cosine, std::plus(),
                                                    [](double a, double b) { return a * b; });
      result[first + i] =
          DistanceSpread::of(std::max(2 - 2 * mean_cosine, 0.0),
                             std::max(2 * std::sqrt(std::max(variance, 0.0)), least_deviation));
    });
  }
  return result;
}

}  // namespace sonatlas::similarity
