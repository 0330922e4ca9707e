// Lerdahl's distances between harmonies, as Burgoyne and Saul (2005) use them.
#pragma once

#include <string>

#include "base/array.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::tonal {

// Every major and minor triad but the two a tritone from the tonic.
constexpr int chords_per_region = 22;
constexpr int harmony_count = key_count * chords_per_region;

// A triad as heard in a key, which Lerdahl calls a region.
struct Harmony {
  Key region = 0;
  int root = 0;  // semitones above the region's tonic; never 6
  bool minor = false;

  bool is_tonic() const { return root == 0 && minor == is_minor(region); }
  // The triad by itself, numbered as the key whose tonic it is.
  Key triad() const { return make_key(tonic_of(region) + root, minor); }
  bool operator==(const Harmony&) const = default;
};

// Harmonies are numbered by region, then root, then major before minor.
Harmony harmony_at(int index);
int harmony_index(const Harmony& harmony);
int transposed_harmony(int index, int semitones);
int tonic_harmony_index(Key region);

// The Roman numeral, by the region's own scale: "V", "ii", "bVI" in major and "VI" in minor.
std::string chord_numeral(const Harmony& harmony);

// Equation 1, i + j + k: the steps between the regions and between the roots on their circles of
// fifths, and the pitch classes that the two do not share.
double simple_distance(const Harmony& a, const Harmony& b);

// Equation 2 for all pairs: the shortest path of steps within a region, or between pivot regions
// from or to a tonic chord.
Array2<double> harmony_distances();

}  // namespace sonatlas::tonal
