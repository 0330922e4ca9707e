// How alike two songs' rhythms are, by their beat spectra (Foote, Cooper and Nam 2002).
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"

namespace sonatlas::rhythm {

struct RhythmSketch {
  std::span<const float> beat_spectrum;
  double beats_per_bar = 0;
};

class RhythmQuery {
 public:
  RhythmQuery(const RhythmSketch& song, double lag_seconds);

  // From 0 to about 2: 1 less the correlation of the peaks, after the one is stretched by up to 8%
  // at a price. Another metre adds a little, since bars show faintly in a beat spectrum.
  float distance(const RhythmSketch& other) const;

 private:
  std::vector<float> peaks(std::span<const float> beat_spectrum, double stretch) const;

  double lag_seconds_;
  double beats_per_bar_;
  std::vector<std::vector<float>> stretched_;
};

}  // namespace sonatlas::rhythm
