// Counting the same music faster or slower, where the settings ask for that.
#pragma once

#include "engine/rhythm/beats.hpp"
#include "engine/rhythm/options.hpp"
#include "engine/rhythm/tempo.hpp"

namespace sonatlas::rhythm {

// By how much to multiply the tempo: 1, or that of another of the music's own pulses. It is in the
// range if any is, and else the nearest to it.
double chosen_level(const Rhythm& heard, const RhythmOptions& options);

// The beats at that level.
Beats at_level(const Beats& beats, double factor);

// Empty unless a tempo lies outside the range.
std::string range_warning(double bpm, const RhythmOptions& options);

}  // namespace sonatlas::rhythm
