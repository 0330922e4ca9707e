#include "engine/rhythm/periodicity.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "engine/features/without_pauses.hpp"
#include "engine/structure/similarity.hpp"
#include "kernels/buffer.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::rhythm {
namespace {

// An attack takes one window to enter a frame.
Index rise_lag(double hop_seconds) { return std::max<Index>(std::llround(0.046 / hop_seconds), 1); }

// One row a song, on the back end and then on the host.
class SongTable {
 public:
  SongTable(Backend& backend, Index songs, Index cols)
      : backend_(backend), buffer_(backend, songs, cols), host_(songs, cols) {}

  View<float> view() { return buffer_.view(); }
  void fetch() { download(backend_, buffer_.view(), host_.data()); }
  // After fetch() and a wait.
  std::span<const float> row(Index song) const { return host_.row(song); }
  std::vector<float> values(Index song) const { return {row(song).begin(), row(song).end()}; }
  double sum(Index song) const { return std::accumulate(row(song).begin(), row(song).end(), 0.0); }

 private:
  Backend& backend_;
  Buffer<float> buffer_;
  Matrix host_;
};

}  // namespace

Matrix spectral_rises(Backend& backend, const Matrix& log_mel, double hop_seconds) {
  const Buffer<float> frames = to_backend(backend, log_mel);
  Buffer<float> rises(backend, log_mel.rows(), log_mel.cols());
  const std::array whole = {Segment{0, log_mel.rows()}};
  backend.signal().difference(frames.view(), whole, rise_lag(hop_seconds), Difference::rise_only,
                              rises.view());
  return to_host(backend, rises.view());
}

Index lag_count(double seconds, double hop_seconds) {
  return static_cast<Index>(seconds / hop_seconds + 1e-6) + 1;
}

std::vector<Periodicity> measure_periodicity(Backend& backend, const features::FrameBatch& whole,
                                             double seconds) {
  features::FrameBatch used = whole;
  used.mfcc = used.contrast = {};
  const features::WithoutPauses sounding(backend, used, longest_rest_seconds);
  const features::FrameBatch& batch = sounding.batch();
  SignalOps& signal = backend.signal();
  const Segments segments = batch.segments;
  const Index songs = std::ssize(segments);
  if (songs == 0) return {};
  const Index bands = batch.log_mel.cols;
  const Index lags = lag_count(std::max(seconds, rhythm_horizon_seconds), batch.hop_seconds);
  Buffer<float> work(backend, batch.log_mel.rows, bands);
  Buffer<float> mean(backend, songs, bands);

  // The diagonal sums of a cosine matrix are the autocorrelation of its unit vectors.
  SongTable likenesses(backend, songs, lags);
  signal.mean_and_variance(batch.log_mel, segments, mean.view(), {});
  signal.center(batch.log_mel, segments, mean.view(), structure::shortest_frame_length,
                work.view());
  signal.autocorrelate(work.view(), segments, likenesses.view());

  SongTable onsets(backend, songs, lags);
  SongTable covariances(backend, songs, bands * bands);
  signal.difference(batch.log_mel, segments, rise_lag(batch.hop_seconds), Difference::rise_only,
                    work.view());
  signal.mean_and_variance(work.view(), segments, mean.view(), {});
  signal.covariance(work.view(), segments, mean.view(), covariances.view());
  signal.center(work.view(), segments, mean.view(), 0, work.view());
  signal.autocorrelate(work.view(), segments, onsets.view());
  SongTable beat_spectra(backend, songs, lags);
  signal.center(work.view(), segments, {}, structure::shortest_frame_length, work.view());
  signal.autocorrelate(work.view(), segments, beat_spectra.view());

  SongTable pitch_means(backend, songs, batch.pitch.cols);
  SongTable pitch_rises(backend, songs, batch.pitch.cols);
  if (!batch.pitch.empty()) {
    const View<float> rises = work.resize(batch.pitch.rows, batch.pitch.cols);
    signal.difference(batch.pitch, batch.pitch_segments, 1, Difference::rise_only, rises);
    signal.mean_and_variance(rises, batch.pitch_segments, pitch_rises.view(), {});
    signal.mean_and_variance(batch.pitch, batch.pitch_segments, pitch_means.view(), {});
    pitch_means.fetch();
    pitch_rises.fetch();
  }
  for (SongTable* table : {&beat_spectra, &likenesses, &onsets, &covariances}) table->fetch();
  backend.wait();

  std::vector<Periodicity> all;
  for (Index song = 0; song < songs; ++song) {
    double squares = 0;
    for (const double value : covariances.row(song)) squares += value * value;
    const double power = std::max(onsets.row(song)[0], 0.0F);
    const double pitch_sum = pitch_means.sum(song);
    // A sound that is simply switched on rises by its whole size once, which is no change.
    const double switched_on =
        pitch_sum > 0 ? 1 / static_cast<double>(batch.pitch_segments[song].count) : 0;
    all.push_back(
        {.hop_seconds = batch.hop_seconds,
         .frames = segments[song].count,
         .beat_spectrum = beat_spectra.values(song),
         .likeness = likenesses.values(song),
         .onsets = onsets.values(song),
         .onset_scatter = std::sqrt(squares),
         .onset_size = std::sqrt(power / static_cast<double>(bands)),
         .pitch_change = pitch_sum > 0 ? pitch_rises.sum(song) / pitch_sum - switched_on : 1});
  }
  return all;
}

}  // namespace sonatlas::rhythm
