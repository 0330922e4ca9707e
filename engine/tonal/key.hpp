// The 24 keys: their names, and how near two keys or two mixtures of keys are.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace sonatlas::tonal {

// 0 to 11 are C to B major, and 12 to 23 are C to B minor.
using Key = int;
constexpr Key unknown_key = -1;
constexpr int key_count = 24;

// Of any number of semitones above C.
constexpr int pitch_class(int semitones) { return (semitones % 12 + 12) % 12; }
constexpr Key make_key(int tonic, bool minor) { return pitch_class(tonic) + (minor ? 12 : 0); }
constexpr int tonic_of(Key key) { return key % 12; }
constexpr bool is_minor(Key key) { return key >= 12; }
constexpr Key transposed(Key key, int semitones) {
  return key == unknown_key ? key : make_key(tonic_of(key) + semitones, is_minor(key));
}

// "F#", always with sharps, as in every name and picture.
std::string tonic_name(int pitch_class);

// "F# minor". Empty for unknown_key.
std::string key_name(Key key);

// The hour, 1 to 12, on the Camelot wheel. An hour is a fifth, and relative keys share one.
constexpr int camelot_hour(Key key) {
  return (7 * tonic_of(key) + (is_minor(key) ? 4 : 7)) % 12 + 1;
}

// "8A" for A minor, "8B" for C major. Empty for unknown_key.
std::string camelot_code(Key key);

// Below this confidence, a key is more likely wrong than right.
constexpr double least_sure_confidence = 0.5;

// Reads "Gb minor", "F♯m", "f# min", "F-sharp Minor", "Bb:maj", "Fis-Moll", "C" (major), "c"
// (minor), Camelot's "11A" and Open Key's "4m". Empty text, "unknown", "none", "x" and "-" give
// unknown_key; anything else gives nothing.
std::optional<Key> parse_key(std::string_view text);

// MIREX's weights: 1 for the same key, 0.5 for the key a fifth above the truth, 0.3 for its
// relative, 0.2 for its parallel, else 0. An unknown key scores 0.
double mirex_score(Key truth, Key estimate);

// Each key's share of the slices whose key is known. All zero when there are none.
using KeyDistribution = std::array<float, key_count>;
KeyDistribution key_distribution(std::span<const Key> sequence);

// Half the summed differences of two distributions' 24 shares (Mardirossian and Chew 2006), after
// a tenth of each share has been spread over its related keys, so that of two songs with no key in
// common the one in a neighbouring key is nearer. From 0 to 1; 1 when either has no key. With
// `any_transposition`, the least over the twelve transpositions of one of them.
float key_distribution_distance(std::span<const float> a, std::span<const float> b,
                                bool any_transposition = false);

}  // namespace sonatlas::tonal
