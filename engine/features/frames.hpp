// The frame-by-frame features of a batch of songs, on the back end.
#pragma once

#include <vector>

#include "kernels/view.hpp"

namespace sonatlas::features {

// The pitch spectrum has three bands a semitone. Band 3 s + 1 is centred on MIDI note
// pitch_lowest_note + s at A = 440 Hz; bands 3 s and 3 s + 2 lie a third of a semitone either side.
constexpr int pitch_bands_per_semitone = 3;
constexpr int pitch_lowest_note = 33;  // A1, 55 Hz
constexpr int pitch_semitones = 60;
constexpr int pitch_bands = pitch_semitones * pitch_bands_per_semitone;
constexpr double pitch_window_seconds = 16384.0 / 44100;
constexpr double pitch_hop_seconds = pitch_window_seconds / 2;

// Octave-wide ranges in which the spectrum's peakiness is measured.
constexpr int contrast_bands = 7;

// A silence within a song, in seconds from where its sound begins.
struct Pause {
  double start_seconds = 0;
  double seconds = 0;

  bool operator==(const Pause&) const = default;
};
using Pauses = std::vector<Pause>;  // in time order

// Segment i is song i, without the silence at its ends. Frame t is centred on t hop_seconds from
// where the song's sound begins, to within half a hop. Valid until the next batch.
struct FrameBatch {
  Segments segments;
  double hop_seconds = 0;
  View<const float> log_mel;   // natural logarithm of magnitudes, the same at any loudness
  View<const float> mfcc;      // orthonormal DCT-II of log_mel
  View<const float> contrast;  // log(root mean square / mean) of the magnitudes in a range

  Segments pitch_segments;
  View<const float> pitch;         // magnitudes, in proportion to the song's loudness
  std::span<const float> levels;   // in host memory: each song's root mean square sample
  std::span<const Pauses> pauses;  // each song's, or empty
};

}  // namespace sonatlas::features
