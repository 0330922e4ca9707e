// From how much each frame sounds like a beat to the beats themselves.
#pragma once

#include "engine/rhythm/beats.hpp"
#include "engine/rhythm/pulse.hpp"
#include "engine/rhythm/tempo.hpp"

namespace sonatlas::rhythm {

struct Track {
  Beats beats;  // without their bars, in seconds from the first frame
  // Where the pulse is too faint to place any beat, the tempo that fits best. Otherwise 0.
  double guessed_bpm = 0;
};

// Follows the tempo as it drifts or changes. Pauses and free time get no beats, and sound without
// any pulse gets nothing.
Track track_beats(const Pulse& pulse, const features::Pauses& pauses, const RhythmReader& reader);

}  // namespace sonatlas::rhythm
