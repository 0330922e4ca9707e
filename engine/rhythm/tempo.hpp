// What a song's periodicity says of a tempo: whether it is real, and how it swings.
#pragma once

#include "engine/rhythm/periodicity.hpp"

namespace sonatlas::rhythm {

// Whatever is unknown is 0.
struct Rhythm {
  double bpm = 0;
  double confidence = 0;   // in [0, 1]: how far the pulse stands out from chance
  int beats_per_bar = 0;   // by ear 3, 4, 5 or 7: bars of two count as 4, and bars of six as 3
  double bar_clarity = 0;  // up to 1
  // The share of a beat that its longer part takes: 1/2 is straight and 2/3 is triplet swing.
  double swing = 0;
  int beat_unit = 4;  // the note that beats_per_bar counts; the tempo counts quarters

  bool operator==(const Rhythm&) const = default;
};

// False for noise, drones and sharp events that do not recur. `strength` is the tracker's.
bool has_pulse(const Periodicity& song, double bpm, double strength);

// With the confidence and the swing.
Rhythm rhythm_at_tempo(const Periodicity& song, double bpm);

}  // namespace sonatlas::rhythm
