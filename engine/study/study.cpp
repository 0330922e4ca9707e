#include "engine/study/study.hpp"

#include <algorithm>
#include <cmath>

#include "engine/analysis/analyzer.hpp"
#include "engine/features/pitch_classes.hpp"
#include "engine/features/without_pauses.hpp"

namespace sonatlas::study {
namespace {

// How the spectrum's shape stands out from that of the half second around it, and a little of how
// each band has risen. Slow changes would make every lag alike. Loudness and rises alone make every
// beat alike, so that the bar hardly shows.
Matrix quick_changes(Backend& backend, const Matrix& log_mel, double hop_seconds) {
  const Matrix rises = rhythm::spectral_rises(backend, log_mel, hop_seconds);
  const double reach = 0.25 / hop_seconds;
  const auto last = static_cast<double>(log_mel.rows()) - 0.5;
  const Index bands = log_mel.cols();
  Matrix changes(log_mel.rows(), 2 * bands);
  for (Index t = 0; t < changes.rows(); ++t) {
    const double from = std::max(static_cast<double>(t) - reach, -0.5);
    const double to = std::min(static_cast<double>(t) + reach, last);
    const std::span<float> row = changes.row(t);
    features::add_mean_between(log_mel, from, to, row.first(bands));
    features::add_mean_between(rises, from, to, row.last(bands));
    float louder = 0;
    for (Index band = 0; band < bands; ++band) {
      louder += (row[band] = log_mel(t, band) - row[band]) / static_cast<float>(bands);
      row[bands + band] = 0.3F * (rises(t, band) - row[bands + band]);
    }
    for (float& change : row.first(bands)) change -= louder;
  }
  return changes;
}

// Foote and Cooper's figure 3 is the cosine matrix of one such row a note.
Matrix pitch_indicators(const std::vector<midi::Note>& notes) {
  Matrix rows(std::ssize(notes), 128);
  for (Index i = 0; i < rows.rows(); ++i) rows(i, notes[i].pitch) = 1;
  return rows;
}

}  // namespace

rhythm::Metre SongStudy::metre_of(const structure::Section& section) const {
  const rhythm::Rhythm& whole = rhythm.rhythm;
  if (sections.size() == 1) return {whole.bpm, whole.beats_per_bar, whole.beat_unit};
  const std::span<const rhythm::Beat> beats =
      rhythm::beats_between(rhythm.beats, section.start_seconds, section.end_seconds);
  // A beat or two may spill over into free time.
  return beats.size() > 3 ? rhythm::metre_of(beats) : rhythm::Metre{};
}

SongStudy study_song(const StudySetup& setup, const Performance& performance) {
  Backend& backend = setup.backend;
  const features::SongFrames& frames = performance.frames;
  const Buffer<float> log_mel = to_backend(backend, frames.log_mel);
  const Buffer<float> mfcc = to_backend(backend, frames.mfcc);
  const Buffer<float> pitch = to_backend(backend, frames.pitch);
  const Segment rows{0, log_mel.rows()};
  const Segment pitch_rows{0, pitch.rows()};
  const features::FrameBatch batch{.segments = {&rows, 1},
                                   .hop_seconds = frames.hop_seconds,
                                   .log_mel = log_mel.view(),
                                   .mfcc = mfcc.view(),
                                   .pitch_segments = {&pitch_rows, 1},
                                   .pitch = pitch.view(),
                                   .levels = {&frames.level, 1},
                                   .pauses = {&frames.pauses, 1}};
  analysis::SongAnalysis song{.extent = performance.extent, .score = performance.score};
  const analysis::AnalysisOptions options{.rhythm = setup.rhythm, .tonal = setup.tonal};
  analysis::describe_rhythm(backend, batch, options, {&song, 1});
  analysis::describe_keys(backend, batch, options, {&song, 1});
  return {.rhythm = std::move(song.rhythm),
          .sections = std::move(song.sections),
          .keys = std::move(song.keys),
          .novelty = structure::novelty_of(
              structure::form_cells(backend, batch, features::pitch_classes(backend, batch))[0]),
          .key_span = performance.score ? tonal::span_of_notes(performance.score->notes)
                                        : tonal::TimeSpan{performance.start_seconds(),
                                                          performance.extent.sound_seconds}};
}

const Matrix& feature_frames(const Performance& performance, const std::string& feature) {
  if (feature == "chroma") return performance.chroma;
  return feature == "spectrum" ? performance.frames.log_mel : performance.frames.mfcc;
}

structure::SelfSimilarity similarity_of(Backend& backend, const Performance& performance,
                                        const std::string& feature) {
  const Matrix& frames = feature_frames(performance, feature);
  const double hop =
      feature == "chroma" ? features::pitch_hop_seconds : performance.frames.hop_seconds;
  return {backend, frames, features::without_pauses(frames, performance.frames.pauses, hop)};
}

Index tile_rows(Index memory_bytes, Index side) {
  // A cell takes about ten bytes on its way to a file. Larger tiles than these are no faster.
  const Index bytes = std::min<Index>(memory_bytes / 8, Index{16} << 20);
  return std::clamp<Index>(bytes / (10 * side), 1, side);
}

SongMatrices song_matrices(const StudySetup& setup, const MatrixOptions& options,
                           const Performance& performance, const Performance* other) {
  Backend& backend = setup.backend;
  SongMatrices matrices{.feature = !options.feature.empty() ? options.feature
                                   : performance.score      ? "spectrum"
                                                            : "mfcc"};
  const auto averaged = [&](const Performance& each) {
    return similarity_of(backend, each, matrices.feature).averaged(options.size);
  };
  matrices.similarity = averaged(performance);
  if (other != nullptr) matrices.compared_similarity = averaged(*other);
  if (performance.score && !performance.score->notes.empty()) {
    matrices.note_similarity =
        structure::SelfSimilarity(backend, pitch_indicators(performance.score->notes),
                                  structure::Centering::none)
            .averaged(options.size);
  }

  const double hop = performance.frames.hop_seconds;
  const Matrix& log_mel = performance.frames.log_mel;
  const Matrix sounding = features::without_pauses(log_mel, performance.frames.pauses, hop,
                                                   rhythm::longest_rest_seconds);
  matrices.matrix_autocorrelation =
      structure::SelfSimilarity(backend, rhythm::spectral_rises(backend, sounding, hop))
          .autocorrelation(rhythm::lag_count(setup.rhythm.max_lag_seconds, hop));
  matrices.sounding_frames = sounding.rows();
  matrices.mean_rises.resize(log_mel.rows());
  for (Index t = 1; t < log_mel.rows(); ++t) {
    for (Index band = 0; band < log_mel.cols(); ++band) {
      matrices.mean_rises[t] += std::max(log_mel(t, band) - log_mel(t - 1, band), 0.0F) /
                                static_cast<float>(log_mel.cols());
    }
  }

  constexpr double column_seconds = 0.25;
  constexpr Index most_columns = 1200;
  const Index window = std::min<Index>(std::llround(options.window_seconds / hop), log_mel.rows());
  const Index columns = std::clamp<Index>(
      std::llround(performance.extent.sound_seconds / column_seconds), 1, most_columns);
  matrices.beat_spectrogram = structure::beat_spectrogram(
      backend, quick_changes(backend, log_mel, hop), window, window / 2 + 1, columns);
  matrices.window_seconds = static_cast<double>(window) * hop;
  return matrices;
}

}  // namespace sonatlas::study
