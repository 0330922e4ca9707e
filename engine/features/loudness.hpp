// How loud a song is, and where its sound begins, pauses and ends.
#pragma once

#include <span>
#include <vector>

#include "engine/features/frames.hpp"

namespace sonatlas::features {

// A root mean square below this, -86 dB, is silence or its dither.
constexpr double silent_level = 5e-5;

// The power of each hop of one song.
class LoudnessMeter {
 public:
  struct Sound {
    Segment hops;      // empty for silence
    double level = 0;  // outside its pauses
    Pauses pauses;
  };

  LoudnessMeter() = default;
  explicit LoudnessMeter(double hop_samples) : hop_samples_(hop_samples) {}

  void push(std::span<const float> mono);
  // Zeros complete the last hop, so that digital silence after a song changes nothing.
  Sound finish(double hop_seconds);

 private:
  double hop_samples_ = 1;
  Index samples_ = 0;
  Index hop_end_ = 0;
  std::vector<float> pending_;  // of the last hop, so that block sizes cannot change the rounding
  std::vector<float> powers_;
};

// A stretch below this is silence, in a song whose loudest moment has the power `loudest`.
double pause_power(double loudest);

// From the power of each hop: those between the first and the last within 60 dB of the loudest.
// A pause is a second or more below pause_power().
LoudnessMeter::Sound find_sound(std::span<const float> powers, double hop_seconds);

float sum_of_squares(std::span<const float> values);

}  // namespace sonatlas::features
