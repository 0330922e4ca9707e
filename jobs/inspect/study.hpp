// Everything that `inspect` finds out about a performance.
#pragma once

#include "engine/rhythm/tempo.hpp"
#include "engine/structure/sections.hpp"
#include "jobs/inspect/inspect.hpp"
#include "jobs/inspect/performance.hpp"
#include "jobs/tonal/key_study.hpp"
#include "render/song/song_plots.hpp"

namespace sonatlas::jobs {

struct SongStudy {
  rhythm::Periodicity periodicity;
  rhythm::Rhythm rhythm;
  double heard_bpm = 0;  // differs from the rhythm's where a MIDI file's own tempo counts
  bool tempo_is_notated = false;
  int beat_unit = 4;

  structure::Form form;                         // in the file's own time
  std::vector<rhythm::Rhythm> section_rhythms;  // as heard, one for each section
  KeyStudy keys;

  render::BeatMarks marks() const {
    return {rhythm.bpm, rhythm.beats_per_bar, beat_unit, rhythm.swing};
  }
};

SongStudy study_song(Context& context, const Performance& performance);

// What only the pictures and inspect.h5 need.
struct SongMatrices {
  std::string feature;
  Matrix similarity;
  Matrix compared_similarity;  // of the other performance, if there is one
  Matrix note_similarity;      // of a MIDI file's notes: 1 where two have the same pitch
  std::vector<float> matrix_autocorrelation;
  Matrix beat_spectrogram;  // a row for each equal stretch of time
  double window_seconds = 0;
};

// `other` may be null.
SongMatrices song_matrices(Context& context, const InspectRequest& request,
                           const Performance& performance, const Performance* other);

const Matrix& feature_frames(const Performance& performance, const std::string& feature);

// How many rows of a matrix of this side to compute at a time.
Index tile_rows(const Context& context, Index side);

}  // namespace sonatlas::jobs
