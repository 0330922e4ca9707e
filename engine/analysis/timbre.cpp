#include "engine/analysis/timbre.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/buffer.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::analysis {
namespace {

// Frames closer than this to the song's mean have no direction worth showing.
constexpr float shortest_frame = 1e-3F;

std::vector<float> floats_of(std::span<const float> values) {
  return {values.begin(), values.end()};
}

// Cosines from -1 to 1 become 0 to 255.
std::vector<std::uint8_t> quantize_cosines(std::span<const float> cosines) {
  std::vector<std::uint8_t> bytes(cosines.size());
  std::ranges::transform(cosines, bytes.begin(), [](float cosine) {
    return static_cast<std::uint8_t>(std::clamp(127.5F * cosine + 128, 0.0F, 255.0F));
  });
  return bytes;
}

}  // namespace

void describe_timbre(Backend& backend, const features::FrameBatch& batch,
                     const AnalysisOptions& options, std::span<store::Fields> songs) {
  SignalOps& signal = backend.signal();
  const Index count = std::ssize(songs);
  const Index d = batch.mfcc.cols;
  const Index side = options.structure.resolution;

  // One table for all results, so that one copy brings them to the host.
  Buffer<float> results(backend, count, d + d * d + side * side);
  const View<float> mean = results.view().col_range(0, d);
  const View<float> covariance = results.view().col_range(d, d * d);
  const View<float> cosines = results.view().col_range(d + d * d, side * side);
  signal.mean_and_variance(batch.mfcc, batch.segments, mean, {});
  signal.covariance(batch.mfcc, batch.segments, mean, covariance);

  Buffer<float> frames(backend, batch.mfcc.rows, d);
  Buffer<float> pooled(backend, count * side, d);
  signal.center(batch.mfcc, batch.segments, mean, shortest_frame, frames.view());
  signal.pool(frames.view(), batch.segments, side, pooled.view());
  signal.gram(pooled.view(), side, cosines);

  const Matrix host = to_host(backend, results.view());
  for (Index i = 0; i < count; ++i) {
    std::vector<float> regularized = floats_of(host.row(i).subspan(d, d * d));
    for (Index k = 0; k < d; ++k)
      regularized[k * d + k] += static_cast<float>(options.timbre.regularization);
    std::vector<float> descriptor = floats_of(host.row(i).first(d));
    for (Index k = 0; k < d; ++k) descriptor.push_back(std::log(regularized[k * d + k]));
    songs[i]["/features/descriptor"] = {{2 * d}, descriptor};
    songs[i]["/timbre/mean"] = {{d}, floats_of(host.row(i).first(d))};
    songs[i]["/timbre/covariance"] = {{d, d}, std::move(regularized)};
    songs[i]["/structure/ssm"] = {{side, side}, quantize_cosines(host.row(i).subspan(d + d * d))};
  }
}

}  // namespace sonatlas::analysis
