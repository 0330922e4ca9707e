// The keys of songs, from their pitch spectra or their notes.
#pragma once

#include <span>
#include <vector>

#include "engine/features/frames.hpp"
#include "engine/midi/midi.hpp"
#include "engine/tonal/key.hpp"
#include "engine/tonal/options.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::tonal {

// Rows of KeyAnalysis::chroma.
constexpr int chroma_slices = 120;
// Length of KeyAnalysis::profile.
constexpr int harmony_profile_size = 20;

struct KeyAnalysis {
  Key key = unknown_key;
  float confidence = 0;        // 0 to 1; 0 when the key is unknown
  float tuning_cents = 0;      // of the recording, from A = 440 Hz
  std::vector<Key> sequence;   // TonalOptions::slices equal slices
  Matrix chroma;               // chroma_slices x 12, from C, with a largest value of 1 or all zero
  std::vector<float> profile;  // the harmony in a form that transposition does not change

  bool operator==(const KeyAnalysis&) const = default;
};

std::vector<KeyAnalysis> describe_batch(Backend& backend, const features::FrameBatch& batch,
                                        const TonalOptions& options);

// One song, from its rows of FrameBatch::pitch. The same result as in a batch.
KeyAnalysis analyze_pitch(Backend& backend, const Matrix& pitch, const TonalOptions& options,
                          const features::Pauses& pauses = {});

// The slices run from the first note's start to the last note's end.
KeyAnalysis analyze_notes(std::span<const midi::Note> notes, const TonalOptions& options);

}  // namespace sonatlas::tonal
