// Which beats are stressed. This is read from plain magnitudes: on a logarithmic scale an accent is
// smaller than the difference that it makes where in a frame a short sound falls.
#pragma once

#include "base/array.hpp"

namespace sonatlas::rhythm {

struct Bar {
  int beats = 0;  // 3, 4, 5 or 7; 0 when no beat is stressed
  // Correlation between how well the song matches itself after k beats and k's being whole bars.
  double clarity = 0;
};

// A song's envelope on a grid of quarter beats. Where the grid starts does not matter.
class Accents {
 public:
  Accents(const Matrix& envelope, double frames_per_beat);

  // From lags of up to `most_beats`.
  Bar find_bar(int most_beats) const;

  // Whether every second beat carries almost none of the attacks' weight.
  bool alternate_beats_are_light() const;

 private:
  Matrix levels_;
  Matrix rises_;    // over half a beat
  Matrix attacks_;  // one column: the rises over a quarter beat, summed over the bands
};

}  // namespace sonatlas::rhythm
