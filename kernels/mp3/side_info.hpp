// A part's side information and scale factors, for the host and the device alike.
#pragma once

#include <cstring>

#include "kernels/device_code.hpp"
#include "kernels/mp3/tables.hpp"
#include "kernels/mp3_ops.hpp"

namespace sonatlas::mp3 {

// At least 57 bits from `position` on, the first in the highest place. Reads eight bytes.
SONATLAS_DEVICE inline std::uint64_t bits_at(const std::uint8_t* bytes, std::uint64_t position) {
  std::uint64_t word = 0;
#ifdef __CUDACC__
  SONATLAS_UNROLL
  for (int i = 0; i < 8; ++i) word = word << 8U | bytes[position / 8 + i];
#else
  std::memcpy(&word, bytes + position / 8, sizeof word);
  word = __builtin_bswap64(word);
#endif
  return word << (position % 8);
}

// Takes 0 to 31 bits from the top of a word.
SONATLAS_DEVICE inline int take_bits(std::uint64_t& word, int count) {
  const auto taken = static_cast<int>(word >> 1U >> (63 - count));
  word <<= count;
  return taken;
}

// What the linear stages need to know of a part.
struct BlockShape {
  int type = 0;        // normal, start, short or stop
  bool mixed = false;  // the lowest two subbands have the normal type

  SONATLAS_DEVICE BlockKind kind() const {
    return type != 2 ? long_block : mixed ? mixed_block : short_block;
  }
  SONATLAS_DEVICE bool same_as(BlockShape other) const {
    return type == other.type && mixed == other.mixed;
  }
  // Of the boundaries between subbands, from the lowest up.
  SONATLAS_DEVICE int aliased_boundaries(int subbands) const {
    return type == 2 ? (mixed ? 1 : 0) : subbands < all_subbands ? subbands : subbands - 1;
  }
};

// Three small fields are packed into one number each, the first highest, to stay in registers.
struct SideInfo {
  int bits = 0;  // of scale factors and codes
  int pairs = 0;
  int global_gain = 0;
  int compress = 0;
  BlockShape shape;
  int code_tables = 0;   // 3 x 5 bits
  int window_gains = 0;  // 3 x 3 bits
  int region_bands = 0;  // 4 and 3 bits, where windows are not switched
  bool switched = false;
  bool preflag = false;
  int factor_shift = 1;
  int quad_table = 0;

  SONATLAS_DEVICE SideInfo(std::uint64_t side, int rate) {
    const bool mpeg1 = rate < mpeg1_rates;
    bits = take_bits(side, 12);
    pairs = take_bits(side, 9);
    global_gain = take_bits(side, 8);
    compress = take_bits(side, mpeg1 ? 4 : 9);
    switched = take_bits(side, 1) != 0;
    if (switched) {
      shape.type = take_bits(side, 2);
      shape.mixed = take_bits(side, 1) != 0;
      code_tables = take_bits(side, 10) << 5;
      window_gains = take_bits(side, 9);
    } else {
      code_tables = take_bits(side, 15);
      region_bands = take_bits(side, 7);
    }
    preflag = mpeg1 && take_bits(side, 1) != 0;
    factor_shift += take_bits(side, 1);
    quad_table = take_bits(side, 1);
  }

  // Decoders disagree about mixed blocks at 8 kHz, whose bands do not end with the second subband.
  SONATLAS_DEVICE bool valid(int rate) const {
    return pairs <= granule_lines / 2 && !(switched && shape.type == 0) &&
           !(shape.mixed && rate == rate_count - 1);
  }

  // The line at which a region of pairs ends, if the pairs reach so far.
  SONATLAS_DEVICE int region_end(const Tables& tables, int rate, int region) const {
    const auto& layouts = tables.layouts[rate];
    if (region == 2 || (region == 1 && switched)) return granule_lines;
    if (switched) return shape.type == 2 ? layouts[short_block].edges[9] : layouts[0].edges[8];
    const int band = (region_bands >> 3) + 1 + region * ((region_bands & 7) + 1);
    return layouts[long_block].edges[band < 22 ? band : 22];
  }
};

// How scale factors are coded: a row of Tables::factor_groups, and the bits of each group's.
struct FactorCode {
  int row = 0;
  int widths = 0;  // 4 x 4 bits, the first group lowest
};

SONATLAS_DEVICE inline FactorCode factor_code(const Tables& tables, int rate, int compress,
                                              bool intensity_channel) {
  const auto code = [](int row, int a, int b, int c, int d) {
    return FactorCode{row, a | b << 4 | c << 8 | d << 12};
  };
  if (rate < mpeg1_rates) {
    const int low = tables.mpeg1_factor_bits[0][compress];
    const int high = tables.mpeg1_factor_bits[1][compress];
    return code(6, low, low, high, high);
  }
  if (intensity_channel) {
    const int n = compress / 2;
    if (n < 180) return code(3, n / 36, n / 6 % 6, n % 6, 0);
    if (n < 244) return code(4, (n - 180) / 16, (n - 180) / 4 % 4, n % 4, 0);
    return code(5, (n - 244) / 3, (n - 244) % 3, 0, 0);
  }
  const int n = compress;
  if (n < 400) return code(0, n / 80, n / 16 % 5, n / 4 % 4, n % 4);
  if (n < 500) return code(1, (n - 400) / 20, (n - 400) / 4 % 5, n % 4, 0);
  return code(2, (n - 500) / 3, (n - 500) % 3, 0, 0);
}

// Writes BandLayout::most_bands factors but for the `shared` groups, and returns the bits read: at
// most 36 x 5. Bands without a factor get 0.
SONATLAS_DEVICE inline int read_factors(const Tables& tables, FactorCode code, BlockKind kind,
                                        int shared, const std::uint8_t* bytes,
                                        std::uint64_t first_bit, std::uint8_t* factors) {
  int band = 0;
  int used = 0;
  for (int group = 0; turn(group < 4); ++group) {
    const int end = band + tables.factor_groups[code.row][kind][group];
    const int width = code.widths >> (4 * group) & 15;
    if ((shared << group & 8) != 0) band = end;
    for (; turn(band < end); ++band, used += width) {
      std::uint64_t word = bits_at(bytes, first_bit + used);
      factors[band] = take_bits(word, width);
    }
  }
  for (; turn(band < BandLayout::most_bands); ++band) factors[band] = 0;
  return used;
}

}  // namespace sonatlas::mp3
