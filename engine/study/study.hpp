// Everything that `inspect` finds out about a performance.
#pragma once

#include "engine/rhythm/analyze.hpp"
#include "engine/structure/sections.hpp"
#include "engine/structure/similarity.hpp"
#include "engine/study/performance.hpp"
#include "engine/tonal/analyze.hpp"
#include "engine/tonal/chroma.hpp"

namespace sonatlas::study {

struct SongStudy {
  // As `analyze` finds them, in the file's own time.
  rhythm::RhythmAnalysis rhythm;
  std::vector<structure::Section> sections;
  tonal::KeyAnalysis keys;

  std::vector<float> novelty;
  tonal::TimeSpan key_span;  // what the key slices cover

  rhythm::Metre metre_of(const structure::Section& section) const;
};

SongStudy study_song(const StudySetup& setup, const Performance& performance);

// What only the pictures and inspect.h5 need.
struct SongMatrices {
  std::string feature;
  Matrix similarity;
  Matrix compared_similarity;  // of the other performance, if there is one
  Matrix note_similarity;      // of a MIDI file's notes: 1 where two have the same pitch
  std::vector<float> matrix_autocorrelation;
  Index sounding_frames = 0;      // those that it is of
  std::vector<float> mean_rises;  // of the bands, from each frame to the next
  Matrix beat_spectrogram;        // a row for each equal stretch of time
  double window_seconds = 0;
};

struct MatrixOptions {
  std::string feature;  // empty: MFCCs for audio, and the spectrum for MIDI
  int size = 0;         // cells a side, at most
  double window_seconds = 0;
};

// `other` may be null.
SongMatrices song_matrices(const StudySetup& setup, const MatrixOptions& options,
                           const Performance& performance, const Performance* other);

const Matrix& feature_frames(const Performance& performance, const std::string& feature);
// Of those frames, centred on the mean outside the pauses.
structure::SelfSimilarity similarity_of(Backend& backend, const Performance& performance,
                                        const std::string& feature);

// How many rows of a matrix of this side to compute at a time.
Index tile_rows(Index memory_bytes, Index side);

}  // namespace sonatlas::study
