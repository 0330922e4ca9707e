// From pitch spectra, or from notes, to the weights of the twelve pitch classes over time.
#pragma once

#include <span>

#include "base/array.hpp"
#include "engine/midi/midi.hpp"
#include "engine/tonal/pitch_bands.hpp"

namespace sonatlas::tonal {

struct HeardChroma {
  Matrix chroma;  // a row for each row of the spectra
  double tuning_cents = 0;
  // How far the pitch classes differ in their peaks, against the spectrum's level: near 0 for
  // noise, and about 0.7 for a band.
  double contrast = 0;
  // How alike the rows' pitch classes are: 1 for a drone, and about 0.7 for music.
  double steadiness = 0;
  // The correlation of each octave's peaks with the next one's: 0 for drums, about 0.6 for a band.
  double octave_agreement = 0;
  PeakTotals totals;
};

// `spectra` holds rows of FrameBatch::pitch, which are `frames` frames pooled into equal slices.
HeardChroma chroma_of_spectra(std::span<const float> spectra, Index frames);

struct TimeSpan {
  double start_seconds = 0;
  double seconds = 0;
};

// From the first note's start to the last note's end.
TimeSpan span_of_notes(std::span<const midi::Note> notes);

// For how much of each of `rows` equal parts of the span each pitch class is held, summed over
// notes.
Matrix chroma_of_notes(std::span<const midi::Note> notes, Index rows);

}  // namespace sonatlas::tonal
