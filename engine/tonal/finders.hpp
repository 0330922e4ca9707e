// From pitch-class weights to keys.
#pragma once

#include <algorithm>
#include <array>

#include "base/array.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::tonal {

// How much of each pitch class there is, from C.
using Chroma = std::array<double, 12>;
// Higher is better.
using KeyScores = std::array<double, key_count>;

// Notes and audio have profiles of their own, as partials raise the fifth and blur the rest.
enum class Source { notes, audio };

// Pearson's correlation with each key's profile (Krumhansl 1990). Zeros for a flat chroma.
KeyScores profile_scores(const Chroma& chroma, Source source);

// The first of the best, where scores that differ only by rounding count as equal.
Key best_key(const KeyScores& scores);

// Standard deviation over mean: 0 when flat, 0.85 for a major scale.
double unevenness(const Chroma& chroma);

// Whether the chroma is uneven, and in the manner of some key.
bool suggests_a_key(const Chroma& chroma, Source source);

// Calls add(row, share) for each of `rows` equal rows that overlaps slice `slice` of `slices`.
template <class Add>
void for_rows_of_slice(Index rows, Index slice, Index slices, Add add) {
  const Index from = slice * rows;  // in units of which a row has `slices`
  const Index to = from + rows;
  for (Index row = from / slices; row * slices < to; ++row) {
    const Index inside = std::min(to, (row + 1) * slices) - std::max(from, row * slices);
    add(row, static_cast<double>(inside) / static_cast<double>(slices));
  }
}

// The sum of the rows of `chunks`, which has 12 columns, over one of `slices` equal slices.
Chroma slice_chroma(const Matrix& chunks, Index slice = 0, Index slices = 1);

}  // namespace sonatlas::tonal
