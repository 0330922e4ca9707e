// How much each frame of a song sounds like a beat.
#pragma once

#include "engine/features/frames.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::rhythm {

// The network knows frames of the default hop and bands. Others are resampled to these.
constexpr double pulse_hop_seconds = 1024.0 / 44100;

struct Pulse {
  // A row a frame: the log-odds of a beat, of a bar's first, of the third of four and of the second
  // or fourth.
  Matrix scores;
  Matrix envelope;  // each frame's magnitude in ten broad bands
};

// Waits for the back end once.
std::vector<Pulse> hear_pulses(Backend& backend, const features::FrameBatch& batch);

}  // namespace sonatlas::rhythm
