// Tempo, beats a bar and swing, from the peaks of a song's periodicity.
#pragma once

#include "engine/rhythm/options.hpp"
#include "engine/rhythm/periodicity.hpp"

namespace sonatlas::rhythm {

// Whatever is unknown is 0.
struct Rhythm {
  double bpm = 0;
  double confidence = 0;   // in [0, 1]: how far the pulse stands out from chance
  int beats_per_bar = 0;   // 3, 4, 5 or 7: bars of two count as 4, and bars of six as 3
  double bar_clarity = 0;  // up to 1
  // The share of a beat that its longer part takes: 1/2 is straight and 2/3 is triplet swing.
  double swing = 0;

  bool operator==(const Rhythm&) const = default;
};

Rhythm estimate_rhythm(const Periodicity& periodicity, const RhythmOptions& options);

// The rest, where the tempo is known already.
Rhythm rhythm_at_tempo(const Periodicity& periodicity, double bpm);

}  // namespace sonatlas::rhythm
