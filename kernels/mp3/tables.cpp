#include "kernels/mp3/tables.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>

namespace sonatlas::mp3 {
namespace {

constexpr double pi = std::numbers::pi;

void fill_filter_bank(int subbands, FilterBank& bank) {
  const int step = all_subbands / subbands;
  for (int subband = 0; subband < subbands; ++subband) {
    for (int i = 0; i < 2 * subbands; ++i) {
      bank.matrix[subband][i] =
          static_cast<float>(std::cos((16 + step * i) * (2 * subband + 1) * pi / 64));
    }
  }
  for (int t = 0; t < FilterBank::taps; ++t) {
    for (int j = 0; j < subbands; ++j) {
      bank.window[t][j] = static_cast<float>(synthesis_window(32 * t + step * j));
    }
  }
}

double long_window(int type, int i) {
  if (type == 3) return long_window(1, 35 - i);
  if (type == 0 || i < 18) return std::sin(pi / 36 * (i + 0.5));
  return i < 24 ? 1 : i < 30 ? std::sin(pi / 12 * (i - 17.5)) : 0;
}

double short_transform_entry(int i, int k) {
  const int at = i - 6 - 6 * (k % 3);
  const int line = k / 3;
  if (at < 0 || at >= 12) return 0;
  return std::sin(pi / 12 * (at + 0.5)) * std::cos(pi / 24 * (2 * at + 7) * (2 * line + 1));
}

void fill_transforms(Tables& made) {
  for (int i = 0; i < 2 * granule_slots; ++i) {
    for (int k = 0; k < granule_slots; ++k) {
      made.short_transform[i][k] = static_cast<float>(short_transform_entry(i, k));
      if (i % granule_slots >= 9) continue;
      made.long_transform[i < 9 ? i : i - 9][k] =
          static_cast<float>(std::cos(pi / 72 * (2 * i + 19) * (2 * k + 1)));
    }
    for (const int type : {0, 1, 3}) {
      made.long_windows[type][i] = static_cast<float>(long_window(type, i) * (i / 9 == 1 ? -1 : 1));
    }
  }
  for (int i = 0; i < 8; ++i) {
    const double length = std::hypot(1.0, alias_coefficients[i]);
    made.alias_cosine[i] = static_cast<float>(1 / length);
    made.alias_sine[i] = static_cast<float>(alias_coefficients[i] / length);
  }
}

// Every code is complete, so every entry is filled. Returns where the entries end.
int fill_pair_entries(const PairCode& code, const PairLookup& lookup, Tables& made) {
  const int root = lookup.root_bits;
  const int pairs = code.side * code.side;
  const auto entry = [&](int i) -> std::uint16_t& {
    return made.pair_entries.at(lookup.first + i);
  };
  std::array<int, 1024> further_bits{};
  for (int pair = 0; pair < pairs; ++pair) {
    if (const int further = code.lengths[pair] - root; further > 0) {
      int& most = further_bits[code.codes[pair] >> further];
      most = std::max(most, further);
    }
  }
  int linked = 0;
  for (int prefix = 0; prefix < 1 << root; ++prefix) {
    if (further_bits[prefix] == 0) continue;
    entry(prefix) = PairLookup::link | linked << 4 | further_bits[prefix];
    linked += 1 << further_bits[prefix];
  }
  for (int pair = 0; pair < pairs; ++pair) {
    const int x = pair / code.side;
    const int y = pair % code.side;
    const int further = code.lengths[pair] - root;
    int spare = -further;
    int start = 0;
    int bits = code.codes[pair];
    if (further > 0) {
      const int prefix = bits >> further;
      spare = further_bits[prefix] - further;
      start = (1 << root) + ((entry(prefix) & ~PairLookup::link) >> 4);
      bits -= prefix << further;
    }
    const int length = code.lengths[pair] + std::min(x, 1) + std::min(y, 1);
    const unsigned escape = lookup.escape_bits > 0 && std::max(x, y) == 15 ? PairLookup::escape : 0;
    for (int i = 0; i < 1 << spare; ++i) {
      entry(start + (bits << spare) + i) =
          (16 * x + y) << PairLookup::value_shift | escape | length;
    }
  }
  return lookup.first + (1 << root) + linked;
}

void fill_pairs(Tables& made) {
  // Ten bits settle nearly every pair, and keep all tables in the first-level cache.
  constexpr std::uint8_t most_root_bits = 10;
  int used = 0;
  for (int table = 1; table < 32; ++table) {
    const PairCode* code = pair_code(table);
    if (code == nullptr) continue;
    PairLookup& lookup = made.pair_lookups[table];
    const bool shared = code == pair_code(table - 1);
    lookup.first = shared ? made.pair_lookups[table - 1].first : used;
    lookup.root_bits = std::min(most_root_bits, *std::ranges::max_element(code->lengths));
    lookup.escape_bits = table < 16 ? 0 : escape_bits[table - 16];
    if (!shared) used = fill_pair_entries(*code, lookup, made);
  }
  for (int i = 0; i < 1024; ++i) {
    const int x = i >> 6;
    const int y = i >> 2 & 15;
    const bool x_negative = x > 0 && (i >> std::min(y, 1) & 1) != 0;
    const bool y_negative = y > 0 && (i & 1) != 0;
    made.pair_values[i] = {x_negative ? -made.powers[x] : made.powers[x],
                           y_negative ? -made.powers[y] : made.powers[y]};
  }
}

void fill_quads(Tables& made) {
  constexpr int width = Tables::quad_bits;
  for (int i = 0; i < 2 << width; ++i) {
    const int table = i >> width;
    const int bits = i & ((1 << width) - 1);
    const auto length_of = [&](int quad) { return table == 0 ? quad_lengths[quad] : 4; };
    int quad = 0;
    while (bits >> (width - length_of(quad)) != (table == 0 ? quad_codes[quad] : 15 - quad)) ++quad;
    int length = length_of(quad);
    int place = 0;
    std::array<float, 4> values{};
    for (int k = 0; k < 4; ++k) {
      const int digit = (quad >> (3 - k) & 1) == 0 ? 0 : 1 + (bits >> (width - ++length) & 1);
      values[k] = digit == 2 ? -1.0F : static_cast<float>(digit);
      place = 3 * place + digit;
    }
    made.quad_values[place] = values;
    made.quad_entries[table][bits] = place << 4 | length;
  }
}

void fill_intensities(Tables& made) {
  for (int position = 0; position < 16; ++position) {
    if (position < 7) {
      const double sine = std::sin(position * pi / 12);
      const double left = sine / (sine + std::cos(position * pi / 12));
      made.intensities[0][position] = {static_cast<float>(left), static_cast<float>(1 - left)};
    }
    for (int scale = 1; scale <= 2; ++scale) {
      const int steps = (position + 1) / 2;
      made.intensities[scale][position] = {1, 1};
      made.intensities[scale][position][1 - position % 2] =
          static_cast<float>(std::exp2(-scale * steps / 4.0));
    }
  }
}

void fill_layout(int rate, BlockKind kind, BandLayout& layout) {
  constexpr int half = granule_lines / 2;
  const RateBands& bands = rate_bands[rate];
  const auto add_band = [&](int window, int first, int end) {
    const int band = layout.bands++;
    const int start = layout.edges[band];
    layout.edges[band + 1] = start + end - first;
    layout.window[band] = window;
    for (int line = first; line < end; ++line) {
      const int place = window == BandLayout::long_window ? line : 3 * line + window;
      layout.band_of_line[start + line - first] = band;
      layout.source[place % granule_slots][place / granule_slots] = start + line - first;
    }
  };
  const int mixed_long_bands = rate < mpeg1_rates ? 8 : 6;
  const int long_bands = kind == long_block ? 22 : kind == mixed_block ? mixed_long_bands : 0;
  for (int band = 0; band < long_bands; ++band) {
    layout.preemphasis[band] = preemphasis[band];
    add_band(BandLayout::long_window, bands.long_edges[band], bands.long_edges[band + 1]);
  }
  layout.half_band_lines = half + 8;  // alias reduction reaches into the next subband
  for (int band = kind == mixed_block ? 3 : 0; kind != long_block && band < 13; ++band) {
    for (int window = 0; window < 3; ++window) {
      add_band(window, bands.short_edges[band], bands.short_edges[band + 1]);
    }
    if (3 * bands.short_edges[band] < half) {
      layout.half_band_lines = std::max(half + 8, 3 * bands.short_edges[band + 1]);
    }
  }
}

std::unique_ptr<const Tables> make_tables() {
  auto made = std::make_unique<Tables>();
  fill_filter_bank(all_subbands / 2, made->filter_banks[0]);
  fill_filter_bank(all_subbands, made->filter_banks[1]);
  fill_transforms(*made);
  for (int x = 0; x <= Tables::largest_value; ++x) {
    made->powers[x] = static_cast<float>(x * std::cbrt(x));
  }
  for (int i = 0; i < std::ssize(made->gains); ++i) {
    made->gains[i] = static_cast<float>(std::exp2((i - Tables::unit_gain) / 4.0));
  }
  fill_pairs(*made);
  fill_quads(*made);
  fill_intensities(*made);
  made->mpeg1_factor_bits = mpeg1_factor_bits;
  made->factor_groups = factor_groups;
  for (int rate = 0; rate < rate_count; ++rate) {
    for (const BlockKind kind : {long_block, short_block, mixed_block}) {
      fill_layout(rate, kind, made->layouts[rate][kind]);
    }
  }
  return made;
}

}  // namespace

const Tables& tables() {
  // Never freed: a worker that was given up may outlive the program's statics.
  static const Tables* const made = make_tables().release();
  return *made;
}

}  // namespace sonatlas::mp3
