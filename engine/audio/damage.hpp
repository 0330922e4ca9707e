// What was wrong with audio that could still be decoded.
#pragma once

#include <string>

#include "base/array.hpp"

namespace sonatlas::audio {

struct Damage {
  int bad_packets = 0;
  bool cut_off = false;
  Index silenced_samples = 0;

  // One line, or empty. A length is judged only once the audio has `ended`.
  std::string describe(double delivered_seconds, double declared_seconds, bool ended) const;
};

// Throws UnreadableAudio past the limit.
void check_length(double seconds, double max_hours);

}  // namespace sonatlas::audio
