// The rhythm of a batch of songs.
#pragma once

#include <span>

#include "engine/features/frames.hpp"
#include "engine/midi/midi.hpp"
#include "engine/rhythm/beats.hpp"
#include "engine/rhythm/options.hpp"
#include "engine/rhythm/tempo.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::rhythm {

struct RhythmAnalysis {
  Rhythm rhythm;
  Beats beats;
  double heard_bpm = 0;  // differs from the rhythm's where a MIDI file's own tempo counts
  bool is_notated = false;
  std::vector<float> beat_spectrum;  // as long as the options say
  double lag_seconds = 0;            // its step
  std::vector<float> profile;        // for comparing songs

  bool operator==(const RhythmAnalysis&) const = default;
};

// What is known of a song beside its frames.
struct SongClues {
  const Matrix& pitch_classes;
  const midi::Score* score = nullptr;  // of a MIDI file
  double start_seconds = 0;            // where in the score the first frame lies
};

// Beats count their seconds from the first frame. Waits for the back end three times.
std::vector<RhythmAnalysis> describe_batch(Backend& backend, const features::FrameBatch& batch,
                                           std::span<const SongClues> clues,
                                           const RhythmOptions& options);

}  // namespace sonatlas::rhythm
