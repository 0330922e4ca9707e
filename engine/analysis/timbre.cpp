#include "engine/analysis/timbre.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/analysis/descriptor.hpp"
#include "engine/features/without_pauses.hpp"
#include "kernels/buffer.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::analysis {
namespace {

// Frames closer than this to the song's mean have no direction worth showing.
constexpr float shortest_frame = 1e-3F;

// Cosines from -1 to 1 become 0 to 255.
Array2<std::uint8_t> quantize_cosines(std::span<const float> cosines, Index side) {
  Array2<std::uint8_t> bytes(side, side);
  std::ranges::transform(cosines, bytes.data(), [](float cosine) {
    return static_cast<std::uint8_t>(std::min(std::max(127.5F * cosine + 128, 0.0F), 255.0F));
  });
  return bytes;
}

// Column ranges of one table that holds all results, so that one copy brings them to the host.
struct ResultLayout {
  ResultLayout(Index d, Index side)
      : mean(add(d)),
        covariance(add(d * d)),
        changes(add(std::ssize(change_seconds) * d)),
        contrast(add(features::contrast_bands)),
        contrast_change(add(features::contrast_bands)),
        cosines(add(side * side)) {}

  Segment add(Index count) { return {std::exchange(cols, cols + count), count}; }

  Index cols = 0;
  Segment mean;
  Segment covariance;
  Segment changes;
  Segment contrast;
  Segment contrast_change;
  Segment cosines;
};

Matrix measure_timbre(Backend& backend, const features::FrameBatch& whole,
                      const ResultLayout& layout, Index side) {
  const features::WithoutPauses sounding(backend, {.segments = whole.segments,
                                                   .hop_seconds = whole.hop_seconds,
                                                   .mfcc = whole.mfcc,
                                                   .contrast = whole.contrast,
                                                   .pauses = whole.pauses});
  const features::FrameBatch& batch = sounding.batch();
  SignalOps& signal = backend.signal();
  const Index count = std::ssize(batch.segments);
  const Index d = batch.mfcc.cols;
  Buffer<float> results(backend, count, layout.cols);
  const auto part = [&](Segment cols) { return results.view().col_range(cols.first, cols.count); };
  signal.mean_and_variance(batch.mfcc, batch.segments, part(layout.mean), {});
  signal.covariance(batch.mfcc, batch.segments, part(layout.mean), part(layout.covariance));
  signal.mean_and_variance(batch.contrast, batch.segments, part(layout.contrast), {});

  Buffer<float> frames(backend);
  Buffer<float> unused_mean(backend);
  const auto measure_change = [&](View<const float> source, double seconds, View<float> variance) {
    const Index lag = std::max<Index>(std::llround(seconds / batch.hop_seconds), 1);
    signal.difference(source, batch.segments, lag, Difference::signed_value,
                      frames.resize(source.rows, source.cols));
    signal.mean_and_variance(frames.view(), batch.segments, unused_mean.resize(count, source.cols),
                             variance);
  };
  for (Index i = 0; i < std::ssize(change_seconds); ++i) {
    measure_change(batch.mfcc, change_seconds[i], part(layout.changes).col_range(i * d, d));
  }
  measure_change(batch.contrast, change_seconds[1], part(layout.contrast_change));

  // The block average of a cosine matrix is the Gram matrix of the block-averaged unit vectors.
  // It keeps the pauses, so that its axes are the song's own time.
  Buffer<float> pooled(backend, count * side, d);
  signal.center(whole.mfcc, whole.segments, part(layout.mean), shortest_frame,
                frames.resize(whole.mfcc.rows, d));
  signal.pool(frames.view(), whole.segments, side, pooled.view());
  signal.gram(pooled.view(), side, part(layout.cosines));
  return to_host(backend, results.view());
}

}  // namespace

void describe_timbre(Backend& backend, const features::FrameBatch& batch,
                     const AnalysisOptions& options, std::span<SongAnalysis> songs) {
  const Index d = batch.mfcc.cols;
  const Index side = options.structure.resolution;
  const ResultLayout layout(d, side);
  Matrix results = measure_timbre(backend, batch, layout, side);
  for (Index i = 0; i < results.rows(); ++i) {
    const auto part = [&](Segment cols) { return results.row(i).subspan(cols.first, cols.count); };
    const auto owned = [&](Segment cols) {
      return std::vector(part(cols).begin(), part(cols).end());
    };
    for (Index k = 0; k < d; ++k) {
      part(layout.covariance)[k * d + k] += static_cast<float>(options.timbre.regularization);
    }
    songs[i].mean = owned(layout.mean);
    songs[i].covariance = owned(layout.covariance);
    songs[i].ssm = quantize_cosines(part(layout.cosines), side);
    songs[i].descriptor = make_descriptor({.mean = part(layout.mean),
                                           .covariance = part(layout.covariance),
                                           .changes = part(layout.changes),
                                           .contrast = part(layout.contrast),
                                           .contrast_change = part(layout.contrast_change),
                                           .rhythm = songs[i].rhythm.profile,
                                           .harmony = songs[i].keys.profile});
  }
}

}  // namespace sonatlas::analysis
