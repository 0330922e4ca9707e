// The standard's tables in the form that both back ends decode with. They hold no address, so they
// can be copied to a device.
#pragma once

#include "kernels/mp3/standard.hpp"

namespace sonatlas::mp3 {

// How a granule's lines are divided. A mixed block is long in its lowest two subbands.
enum BlockKind : std::uint8_t { long_block, short_block, mixed_block };

// Bands in the order of the bits. The three windows of a short band count as three bands.
struct BandLayout {
  static constexpr int most_bands = 39;
  static constexpr int long_window = 3;

  int bands;
  std::array<std::uint16_t, most_bands + 1> edges;
  std::array<std::uint8_t, most_bands> window;  // 0 to 2, or long_window
  std::array<std::uint8_t, most_bands> preemphasis;
  std::array<std::uint8_t, granule_lines> band_of_line;
  // For [k][subband], the line in the order of the bits. Line j of window w has k = 3 j + w.
  std::array<std::array<std::uint16_t, all_subbands>, granule_slots> source;
  int half_band_lines;  // those that the lower 16 subbands need
};

// A pair's code is found by its first `root_bits`. That entry is a leaf, or links to a second table
// that the following bits index.
struct PairLookup {
  static constexpr unsigned link = 0x8000;  // with the offset past the root << 4, and its bits
  static constexpr int value_shift = 7;     // a leaf: (16 x + y) << 7, and its bits with the signs
  static constexpr unsigned length_mask = 31;
  static constexpr unsigned escape = 32;  // in a leaf: further bits extend a value of 15

  std::uint16_t first;     // in Tables::pair_entries
  std::uint8_t root_bits;  // 0 where there is no code
  std::uint8_t escape_bits;
};

// For one number of subbands, S. A slot's subband samples s give 2 S values v = s x matrix, and
// output j is the sum over t < 16 of window[t][j] times v[j + S (t odd)] of t slots before.
struct FilterBank {
  static constexpr int taps = 16;

  std::array<std::array<float, std::size_t{2} * all_subbands>, all_subbands> matrix;
  std::array<std::array<float, all_subbands>, taps> window;
};

struct alignas(64) Tables {
  static constexpr int largest_value = 15 + 8191;
  static constexpr int unit_gain = 400;
  static constexpr int quad_bits = 10;

  std::array<FilterBank, 2> filter_banks;  // of 16 and of 32 subbands
  // The inverse MDCT makes 36 samples from 18 lines. That of short blocks includes its windows.
  std::array<std::array<float, granule_slots>, std::size_t{2} * granule_slots> short_transform;
  // The others have a row for samples 0 to 8 and 18 to 26. Each half then mirrors its nine, and
  // the block type's window holds the sign of that.
  std::array<std::array<float, granule_slots>, granule_slots> long_transform;
  std::array<std::array<float, std::size_t{2} * granule_slots>, 4> long_windows;
  std::array<float, 8> alias_cosine;
  std::array<float, 8> alias_sine;

  std::array<PairLookup, 32> pair_lookups;
  std::array<std::uint16_t, 13312> pair_entries;
  // By (16 x + y) << 2 and the last two bits of the pair, which hold its signs.
  std::array<std::array<float, 2>, 1024> pair_values;
  // By the table and quad_bits: a place in quad_values << 4, and the bits with the signs.
  std::array<std::array<std::uint16_t, 1 << quad_bits>, 2> quad_entries;
  std::array<std::array<float, 4>, 81> quad_values;
  std::array<float, largest_value + 1> powers;  // x^(4/3)
  std::array<float, 512> gains;                 // 2^((i - unit_gain) / 4)

  // Left and right weights by position: for MPEG-1, and for MPEG-2's two scales.
  std::array<std::array<std::array<float, 2>, 16>, 3> intensities;
  std::array<std::array<std::uint8_t, 16>, 2> mpeg1_factor_bits;
  FactorGroups factor_groups;
  std::array<std::array<BandLayout, 3>, rate_count> layouts;  // by rate and BlockKind
};

const Tables& tables();

}  // namespace sonatlas::mp3
