// From how much each frame sounds like a beat to the beats themselves.
#pragma once

#include "engine/rhythm/beats.hpp"
#include "engine/rhythm/pulse.hpp"

namespace sonatlas::rhythm {

struct Track {
  Beats beats;          // without their bars, in seconds from the first frame
  double strength = 0;  // the mean chance that the network gives them
};

// Follows the tempo as it drifts or changes. Pauses and free time get no beats.
Track track_beats(const Pulse& pulse, const features::Pauses& pauses);

}  // namespace sonatlas::rhythm
