// A plain struck-string sound for a score, enough to follow it by ear.
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"
#include "engine/midi/midi.hpp"

namespace sonatlas::midi {

// Gives mono samples within [-1, 1], in blocks of any size. Drums are short bursts of noise.
class Player {
 public:
  Player(const Score& score, int rate_hz);

  // Returns how many samples were written: fewer than asked only at the end.
  Index read(std::span<float> mono);

 private:
  struct Voice {
    Index start = 0;  // in samples
    Index release = 0;
    Index end = 0;
    double cycles_per_sample = 0;  // 0 for a drum
    double amplitude = 0;
    double decay_per_sample = 0;
  };
  void add(const Voice& voice, std::span<float> block) const;

  double rate_hz_;
  std::vector<Voice> waiting_;  // the next to start is last
  std::vector<Voice> sounding_;
  Index position_ = 0;
  Index length_ = 0;
};

}  // namespace sonatlas::midi
