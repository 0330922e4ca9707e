#include "engine/features/pitch_classes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/buffer.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::features {
namespace {

// The bass fades out from E3 to C4.
Matrix class_weights() {
  Matrix weights(pitch_bands, 24);
  for (int band = 0; band < pitch_bands; ++band) {
    const int semitone = band / pitch_bands_per_semitone;
    const float bass = std::clamp(static_cast<float>(27 - semitone) / 8, 0.0F, 1.0F);
    const float share = band % pitch_bands_per_semitone == 1 ? 0.5F : 0.25F;
    weights(band, semitone % 12) = share * bass;
    weights(band, 12 + semitone % 12) = share * (1 - bass);
  }
  return weights;
}

}  // namespace

std::vector<Matrix> pitch_classes(Backend& backend, const FrameBatch& batch) {
  static const Matrix on_host = class_weights();
  const Buffer<float> weights = to_backend(backend, on_host);
  std::vector<LogScale> scales;
  for (const float level : batch.levels) scales.push_back({20 / level, 1});
  Buffer<float> logarithms(backend, batch.pitch.rows, pitch_bands);
  Buffer<float> classes(backend, batch.pitch.rows, weights.cols());
  backend.signal().log_scale(batch.pitch, batch.pitch_segments, scales, logarithms.view());
  backend.signal().project(logarithms.view(), batch.pitch_segments, weights.view(), classes.view());
  return split_rows(to_host(backend, classes.view()), batch.pitch_segments);
}

void to_pattern(std::span<float> values, float softness) {
  const float mean =
      std::accumulate(values.begin(), values.end(), 0.0F) / static_cast<float>(values.size());
  for (float& value : values) value -= mean;
  const float length =
      std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0F));
  for (float& value : values) value /= length + softness;
}

void add_mean_between(const Matrix& table, double from, double to, std::span<float> sums) {
  const double per_row = 1 / std::max(to - from, 1e-9);
  for (auto t = static_cast<Index>(std::max(from + 0.5, 0.0)); t < table.rows(); ++t) {
    const double start = static_cast<double>(t) - 0.5;
    if (start >= to) break;
    const auto share =
        static_cast<float>((std::min(to, start + 1) - std::max(from, start)) * per_row);
    for (Index c = 0; c < table.cols(); ++c) sums[c] += share * table(t, c);
  }
}

std::vector<Matrix> split_rows(const Matrix& table, Segments segments) {
  std::vector<Matrix> parts;
  for (const auto [first, count] : segments) {
    Matrix& part = parts.emplace_back(count, table.cols());
    std::copy_n(table.data() + first * table.cols(), part.size(), part.data());
  }
  return parts;
}

}  // namespace sonatlas::features
