// The tables of MPEG Layer III, as ISO/IEC 11172-3 and 13818-3 give them.
#pragma once

#include <array>
#include <cstdint>

namespace sonatlas::mp3 {

constexpr int granule_lines = 576;
constexpr int granule_slots = 18;  // lines in a subband, and the samples that it gives
constexpr int all_subbands = 32;

// Where each scale factor band begins. Rates 0 to 2 are MPEG-1, 3 to 5 MPEG-2, the rest MPEG-2.5.
struct RateBands {
  int rate_hz;
  std::array<std::uint16_t, 23> long_edges;
  std::array<std::uint16_t, 14> short_edges;  // in one of the three windows
};
constexpr int rate_count = 9;
constexpr int mpeg1_rates = 3;
extern const std::array<RateBands, rate_count> rate_bands;

// The Huffman code of a pair of values x, y below `side`, at x side + y.
struct PairCode {
  int side;
  std::array<std::uint8_t, 256> lengths;
  std::array<std::uint16_t, 256> codes;
};
// Null for table 0, whose values are all zero, and for 4 and 14, which do not exist.
const PairCode* pair_code(int table);
// The bits that extend a value of 15, in tables 16 to 31.
constexpr std::array<std::uint8_t, 16> escape_bits = {1, 2, 3, 4, 6, 8, 10, 13,
                                                      4, 5, 6, 7, 8, 9, 11, 13};

// Table A for four values of 0 or 1, the first in the highest bit. Table B inverts those bits.
constexpr std::array<std::uint8_t, 16> quad_lengths = {1, 4, 4, 5, 4, 6, 5, 6,
                                                       4, 5, 5, 6, 5, 6, 6, 6};
constexpr std::array<std::uint8_t, 16> quad_codes = {1, 5, 4, 5, 6, 5, 4, 4,
                                                     7, 3, 6, 0, 7, 2, 3, 1};

// Added to the long bands' scale factors under `preflag`.
constexpr std::array<std::uint8_t, 22> preemphasis = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                                                      1, 1, 1, 1, 2, 2, 3, 3, 3, 2, 0};

// MPEG-1: the bits of the lower and of the upper bands' scale factors, by `scalefac_compress`.
constexpr std::array<std::array<std::uint8_t, 16>, 2> mpeg1_factor_bits = {
    {{0, 0, 0, 0, 3, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4},
     {0, 1, 2, 3, 0, 1, 2, 3, 1, 2, 3, 1, 2, 3, 2, 3}}};

// Scale factors come in four groups. These are their sizes in long, short and mixed blocks: for
// MPEG-2's three ranges of `scalefac_compress`, for its three of intensity stereo, and for MPEG-1.
using FactorGroups = std::array<std::array<std::array<std::uint8_t, 4>, 3>, 7>;
constexpr FactorGroups factor_groups = {{{{{6, 5, 5, 5}, {9, 9, 9, 9}, {6, 9, 9, 9}}},
                                         {{{6, 5, 7, 3}, {9, 9, 12, 6}, {6, 9, 12, 6}}},
                                         {{{11, 10, 0, 0}, {18, 18, 0, 0}, {15, 18, 0, 0}}},
                                         {{{7, 7, 7, 0}, {12, 12, 12, 0}, {6, 15, 12, 0}}},
                                         {{{6, 6, 6, 3}, {12, 9, 9, 6}, {6, 12, 9, 6}}},
                                         {{{8, 8, 5, 0}, {15, 12, 9, 0}, {6, 18, 9, 0}}},
                                         {{{6, 5, 5, 5}, {9, 9, 9, 9}, {8, 9, 9, 9}}}}};

constexpr std::array<double, 8> alias_coefficients = {-0.6,   -0.535, -0.33,   -0.185,
                                                      -0.095, -0.041, -0.0142, -0.0037};

// D[i], for i below 512.
double synthesis_window(int i);

}  // namespace sonatlas::mp3
