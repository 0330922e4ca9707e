// What the bar network knows of each beat. training/cues.py computes the same.
#pragma once

#include "engine/rhythm/beats.hpp"
#include "engine/rhythm/pulse.hpp"

namespace sonatlas::rhythm {

constexpr Index cues_a_beat = 53;

// A row a beat: the pulse network's scores, how loud its halves are in each band, how harmony and
// timbre change there, how like it the next eight beats are, how near its harmony is to the usual
// one, and whether the song starts with it. Needs two beats at least.
Matrix bar_cues(const Beats& beats, const Pulse& pulse, const Matrix& pitch_classes);

// Whether the song's sound starts with it.
inline bool opens_song(const Beat& beat) { return beat.seconds < 0.05; }

// Up to 1, from a beat's cues. It is low where a later bar repeats the beat exactly: a loop says no
// more for being played again.
float freshness(std::span<const float> cues);

}  // namespace sonatlas::rhythm
