// How loud a song is, and where its sound begins and ends.
#pragma once

#include <span>
#include <vector>

#include "kernels/view.hpp"

namespace sonatlas::features {

// A root mean square below this, -86 dB, is silence or its dither.
constexpr double silent_level = 5e-5;

// The power of each hop of one song.
class LoudnessMeter {
 public:
  struct Sound {
    Segment hops;  // empty for silence
    double level = 0;
  };

  LoudnessMeter() = default;
  explicit LoudnessMeter(double hop_samples) : hop_samples_(hop_samples) {}

  void push(std::span<const float> mono);
  // Zeros complete the last hop, so that digital silence after a song changes nothing.
  Sound finish();

 private:
  double hop_samples_ = 1;
  Index samples_ = 0;
  Index hop_end_ = 0;
  std::vector<float> pending_;  // of the last hop, so that block sizes cannot change the rounding
  std::vector<float> powers_;
};

// From the power of each hop: those between the first and the last within 60 dB of the loudest.
LoudnessMeter::Sound find_sound(std::span<const float> powers);

float sum_of_squares(std::span<const float> values);

}  // namespace sonatlas::features
