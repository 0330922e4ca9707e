// Chew's Spiral Array, and its key finder, the Centre of Effect Generator.
#pragma once

#include "engine/tonal/finders.hpp"

namespace sonatlas::tonal {

using SpiralPoint = std::array<double, 3>;

// `fifths` is the place on the line of fifths: F is -1, C is 0, F sharp is 6 and G flat is -6.
SpiralPoint spiral_pitch(int fifths);
SpiralPoint spiral_key(int fifths, bool minor);

// The place on the line of fifths of each pitch class in each chunk (Chew and Chen 2005). `chunks`
// has 12 columns of durations. Transposing the music moves every place by the same amount.
Array2<int> spell_pitches(const Matrix& chunks);

// The mean of the spelled pitches over one of `slices` equal slices, weighted by duration.
SpiralPoint center_of_effect(const Matrix& chunks, const Array2<int>& spelling, Index slice,
                             Index slices);

// Minus the squared distance to each key's nearest spelling.
KeyScores spiral_scores(const SpiralPoint& center);

}  // namespace sonatlas::tonal
