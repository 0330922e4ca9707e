#include "engine/study/study.hpp"

#include <algorithm>
#include <cmath>

#include "engine/features/without_pauses.hpp"
#include "engine/rhythm/notated.hpp"

namespace sonatlas::study {
namespace {

// Each of the sections as a song of its own. Without sections, the whole.
std::vector<rhythm::Periodicity> periodicities(Backend& backend, const features::SongFrames& frames,
                                               const std::vector<structure::Section>& sections,
                                               double lag_seconds) {
  const auto segments_of = [&](const Matrix& table) {
    if (sections.empty()) return std::vector{Segment{0, table.rows()}};
    const double rows_per_second = static_cast<double>(table.rows()) / sections.back().end_seconds;
    std::vector<Segment> segments;
    for (const structure::Section& section : sections) {
      const Index first = std::llround(section.start_seconds * rows_per_second);
      segments.push_back({first, std::llround(section.end_seconds * rows_per_second) - first});
    }
    return segments;
  };
  const std::vector<Segment> segments = segments_of(frames.log_mel);
  const std::vector<Segment> pitch_segments = segments_of(frames.pitch);
  const Buffer<float> log_mel = to_backend(backend, frames.log_mel);
  const Buffer<float> pitch = to_backend(backend, frames.pitch);
  return rhythm::measure_periodicity(backend,
                                     {.segments = segments,
                                      .hop_seconds = frames.hop_seconds,
                                      .log_mel = log_mel.view(),
                                      .pitch_segments = pitch_segments,
                                      .pitch = pitch.view(),
                                      .pauses = {&frames.pauses, sections.empty() ? 1U : 0U}},
                                     lag_seconds);
}

void prefer_notated_rhythm(const Performance& performance, const midi::Score& score,
                           SongStudy& study) {
  const rhythm::NotatedRhythm notated = rhythm::notated_rhythm(
      score, performance.start_seconds(), performance.end_seconds(), study.rhythm);
  if (notated.quarters_per_minute == 0) return;
  study.tempo_is_notated = true;
  study.rhythm = rhythm::rhythm_at_tempo(study.periodicity, notated.quarters_per_minute);
  study.rhythm.confidence = 1;
  if (notated.beats_per_bar == 0) return;
  study.rhythm.beats_per_bar = notated.beats_per_bar;
  study.beat_unit = notated.beat_unit;
}

// Foote and Cooper's figure 3 is the cosine matrix of one such row a note.
Matrix pitch_indicators(const std::vector<midi::Note>& notes) {
  Matrix rows(std::ssize(notes), 128);
  for (Index i = 0; i < rows.rows(); ++i) rows(i, notes[i].pitch) = 1;
  return rows;
}

}  // namespace

SongStudy study_song(const StudySetup& setup, const Performance& performance) {
  Backend& backend = setup.backend;
  const auto options = setup.rhythm;
  const features::SongFrames& frames = performance.frames;
  SongStudy study;
  study.periodicity = std::move(periodicities(backend, frames, {}, options.max_lag_seconds)[0]);
  study.rhythm = rhythm::estimate_rhythm(study.periodicity, options);
  study.heard_bpm = study.rhythm.bpm;
  if (performance.score) prefer_notated_rhythm(performance, *performance.score, study);

  study.form = structure::find_form(backend, frames.mfcc, performance.chroma,
                                    performance.extent.sound_seconds);
  // The song's own tempo decides between a section's and its half or double.
  rhythm::RhythmOptions within = options;
  if (study.rhythm.bpm > 0) within.likely_bpm = study.rhythm.bpm;
  for (const rhythm::Periodicity& each : periodicities(backend, frames, study.form.sections, 0)) {
    study.section_rhythms.push_back(
        study.form.sections.size() == 1 ? study.rhythm : rhythm::estimate_rhythm(each, within));
  }
  for (structure::Section& section : study.form.sections) {
    section.start_seconds += performance.start_seconds();
    section.end_seconds += performance.start_seconds();
  }

  if (const auto& score = performance.score) {
    study.keys = tonal::analyze_notes(score->notes, setup.tonal);
    study.key_span = tonal::span_of_notes(score->notes);
  } else {
    study.keys = tonal::analyze_pitch(backend, frames.pitch, setup.tonal, frames.pauses);
    study.key_span = {performance.start_seconds(), performance.extent.sound_seconds};
  }
  return study;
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

  // Of the frames themselves: in their rises every beat looks alike, and the bar hardly shows.
  constexpr double column_seconds = 0.25;
  constexpr Index most_columns = 1200;
  const Index window = std::min<Index>(std::llround(options.window_seconds / hop), log_mel.rows());
  const Index columns = std::clamp<Index>(
      std::llround(performance.extent.sound_seconds / column_seconds), 1, most_columns);
  matrices.beat_spectrogram =
      structure::beat_spectrogram(backend, log_mel, window, window / 2 + 1, columns);
  matrices.window_seconds = static_cast<double>(window) * hop;
  return matrices;
}

}  // namespace sonatlas::study
