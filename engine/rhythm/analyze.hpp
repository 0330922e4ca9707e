// The rhythm of a batch of songs.
#pragma once

#include <span>

#include "engine/features/frames.hpp"
#include "engine/rhythm/options.hpp"
#include "engine/rhythm/tempo.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::rhythm {

struct RhythmAnalysis {
  Rhythm rhythm;
  std::vector<float> beat_spectrum;  // as long as the options say
  double lag_seconds = 0;            // its step
  std::vector<float> profile;        // for comparing songs

  bool operator==(const RhythmAnalysis&) const = default;
};

// Waits for the back end once.
std::vector<RhythmAnalysis> describe_batch(Backend& backend, const features::FrameBatch& batch,
                                           const RhythmOptions& options);

// The same, for one song whose rhythm has been found.
RhythmAnalysis describe(const Periodicity& periodicity, const Rhythm& rhythm,
                        const RhythmOptions& options);

}  // namespace sonatlas::rhythm
