// What a song's periodicity says of a tempo: whether it is real, and how it swings.
#pragma once

#include "engine/rhythm/lag_curve.hpp"
#include "engine/rhythm/periodicity.hpp"

namespace sonatlas::rhythm {

// Below this confidence, a tempo is a guess.
constexpr double least_sure_confidence = 0.25;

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

// Beats are in seconds. The periodicity must outlive it.
class RhythmReader {
 public:
  explicit RhythmReader(const Periodicity& song);

  // The onsets' peaks at a beat's first multiples, in units of what chance would give. The evidence
  // is capped at half a minute's, so that songs of any length can be compared.
  double significance(double beat, double at_most_seconds = 30) const;

  // False for noise, drones and sharp events that do not recur. `strength` is the mean chance that
  // the network gives the beats.
  bool has_pulse(double beat, double strength) const;

  // With the confidence and the swing.
  Rhythm at_tempo(double bpm) const;

 private:
  bool is_long_enough() const;
  double find_swing(double beat) const;

  const Periodicity& song_;
  LagCurve onsets_;
  LagCurve onset_peaks_;
};

}  // namespace sonatlas::rhythm
