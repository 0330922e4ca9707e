// A click on each beat, for checking them by ear.
#pragma once

#include "engine/audio/transcode.hpp"
#include "engine/rhythm/beats.hpp"

namespace sonatlas::study {

// Turns the music down by half. A bar's first click is higher and louder. `beats` must outlive it.
audio::Effect clicks_on(const rhythm::Beats& beats);

}  // namespace sonatlas::study
