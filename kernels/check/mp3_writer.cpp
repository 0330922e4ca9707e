#include "kernels/check/mp3_writer.hpp"

#include <algorithm>
#include <cmath>

namespace sonatlas::check {
namespace {

// `slen` of the four groups of scale factors, and their row of mp3::factor_groups.
struct FactorWidths {
  int row = 0;
  std::array<int, 4> bits{};
};

// MPEG-2's `scalefac_compress` is `first` and a number with these digits, for each row.
struct CompressRange {
  int first;
  std::array<int, 4> radices;
};
constexpr std::array<CompressRange, 6> compress_ranges = {{{0, {5, 5, 4, 4}},
                                                           {400, {5, 5, 4, 1}},
                                                           {500, {4, 3, 1, 1}},
                                                           {0, {5, 6, 6, 1}},
                                                           {180, {4, 4, 4, 1}},
                                                           {244, {4, 3, 1, 1}}}};

class Mp3Writer {
 public:
  Mp3Writer(Random& random, const Mp3Style& style)
      : random_(random), style_(style), mpeg1_(style.rate_index < mp3::mpeg1_rates) {}

  RandomMp3 write() {
    for (Index frame = 0; frame < style_.frames; ++frame) {
      const int mode = style_.opposite_phase                         ? Mp3Part::mid_side
                       : style_.channels == 2 && style_.joint_stereo ? pick(4)
                                                                     : 0;
      write_granule(mode, false);
      if (mpeg1_) write_granule(mode, true);
      while (bits_.size % 8 != 0) put_random(1);
    }
    for (Index i = 0; i < Mp3Batch::padding_bytes; ++i) put_random(8);
    made_.main_data = std::move(bits_.bytes);
    return std::move(made_);
  }

 private:
  int pick(int count) { return static_cast<int>(random_.below(count)); }

  int put_random(int count) {
    const int value = pick(1 << count);
    bits_.put(value, count);
    return value;
  }

  void write_granule(int mode, bool second) {
    Mp3Granule granule{mode, std::vector<Mp3Channel>(style_.channels)};
    for (int c = 0; c < style_.channels; ++c) {
      const Mp3Channel before =
          made_.granules.empty() ? Mp3Channel{} : made_.granules.back().channels[c];
      Mp3Channel& channel = granule.channels[c];
      choose_block(channel, before);
      const Mp3Channel& left = granule.channels[0];
      if (style_.opposite_phase || (fits(before, left) && pick(3) > 0)) {
        channel.block_type = left.block_type;
        channel.mixed_block = left.mixed_block;
      }
      if (second && before.block_type != 2 && channel.block_type != 2) channel.scfsi = pick(16);

      const Index start = bits_.size;
      write_factors(channel, before, c == 1 && (mode & Mp3Part::intensity) != 0);
      const bool silent = style_.opposite_phase ? c == 0 : pick(16) == 0;
      const int pairs = silent ? 0 : write_values(channel, start + style_.most_part_bits);
      choose_gain(channel);
      made_.parts.push_back({.side = side_bits(channel, bits_.size - start, pairs),
                             .first_bit = static_cast<std::uint32_t>(start),
                             .stereo = static_cast<std::uint16_t>(mode),
                             .shared = static_cast<std::uint16_t>(channel.scfsi)});
    }
    made_.granules.push_back(std::move(granule));
  }

  // Whether the windows overlap as the transform needs, in every subband.
  bool fits(const Mp3Channel& before, const Mp3Channel& next) const {
    if (style_.any_block_order) return true;
    if (before.block_type == 0 || before.block_type == 3) return next.block_type < 2;
    return next.block_type >= 2 && next.mixed_block == before.mixed_block;
  }

  void choose_block(Mp3Channel& channel, const Mp3Channel& before) {
    const bool may_mix = mp3::rate_bands[style_.rate_index].rate_hz != 8000;
    do {
      channel.block_type = pick(4);
      channel.mixed_block = may_mix && channel.block_type != 0 && pick(3) == 0;
    } while (!fits(before, channel));
  }

  FactorWidths choose_widths(Mp3Channel& channel, bool intensity) {
    if (mpeg1_) {
      channel.scalefac_compress = pick(16);
      channel.preflag = pick(2) == 0;
      const int low = mp3::mpeg1_factor_bits[0][channel.scalefac_compress];
      const int high = mp3::mpeg1_factor_bits[1][channel.scalefac_compress];
      return {6, {low, low, high, high}};
    }
    FactorWidths widths{pick(3) + (intensity ? 3 : 0)};
    const CompressRange& range = compress_ranges[widths.row];
    int number = 0;
    for (int group = 0; group < 4; ++group) {
      widths.bits[group] = pick(range.radices[group]);
      number = number * range.radices[group] + widths.bits[group];
    }
    number += range.first;
    channel.scalefac_compress = intensity ? 2 * number + pick(2) : number;
    channel.preflag = widths.row == 2;
    return widths;
  }

  void write_factors(Mp3Channel& channel, const Mp3Channel& before, bool intensity) {
    const FactorWidths widths = choose_widths(channel, intensity);
    const int kind = channel.block_type != 2 ? 0 : channel.mixed_block ? 2 : 1;
    for (int group = 0, b = 0; group < 4; ++group) {
      const bool shared = (channel.scfsi >> (3 - group) & 1) != 0;
      for (int i = 0; i < mp3::factor_groups[widths.row][kind][group]; ++i, ++b) {
        channel.scalefac[b] = shared ? before.scalefac[b] : put_random(widths.bits[group]);
      }
    }
    channel.scalefac_scale = pick(2);
    for (int& gain : channel.subblock_gain) gain = channel.block_type == 0 ? 0 : pick(1 + pick(8));
  }

  // Returns the lines at which the first two regions end.
  std::array<int, 2> choose_regions(Mp3Channel& channel) {
    // Beside large escapes, the small values would be too faint to be checked.
    const int tables = pick(3) == 0 ? 16 : 32;
    for (int& table : channel.table_select) {
      do {
        table = pick(tables);
      } while (table == 4 || table == 14);
    }
    const mp3::RateBands& rate = mp3::rate_bands[style_.rate_index];
    if (channel.block_type == 2) return {3 * rate.short_edges[3], mp3::granule_lines};
    if (channel.block_type != 0) return {rate.long_edges[8], mp3::granule_lines};
    channel.region0_count = pick(16);
    channel.region1_count = pick(std::min(8, 21 - channel.region0_count));
    return {rate.long_edges[channel.region0_count + 1],
            rate.long_edges[channel.region0_count + channel.region1_count + 2]};
  }

  // The chance that each line is not zero. A short block's windows end at different heights.
  std::vector<double> choose_densities(const Mp3Channel& channel) {
    std::vector<double> densities(mp3::granule_lines);
    const double density = pick(2) == 0 ? 1 : random_.uniform(0.02, 0.5);
    const std::array<int, 3> ends = {pick(24), pick(24), pick(24)};
    for (const Mp3Band& band : mp3_bands(style_.rate_index, channel)) {
      if (band.window >= 0 && band.number >= ends[band.window]) continue;
      std::fill_n(densities.begin() + band.first, band.width, density);
    }
    return densities;
  }

  // Returns `big_values`.
  int write_values(Mp3Channel& channel, Index last_bit) {
    constexpr int longest_pair_bits = 19 + 2 * 14;
    constexpr int longest_quad_bits = 6 + 4;
    const std::array<int, 2> regions = choose_regions(channel);
    const std::vector<double> densities = choose_densities(channel);
    const auto magnitude = [&](int line, int count) {
      return random_.uniform() < densities[line] ? pick(count) : 0;
    };
    const int paired_lines = std::min(2 * pick(pick(2) == 0 ? 360 : 60), mp3::granule_lines);
    int line = 0;
    for (; line < paired_lines && bits_.size + longest_pair_bits <= last_bit; line += 2) {
      const int table = channel.table_select[line < regions[0] ? 0 : line < regions[1] ? 1 : 2];
      const mp3::PairCode* code = mp3::pair_code(table);
      if (code == nullptr) continue;
      const int x = magnitude(line, code->side);
      const int y = magnitude(line + 1, code->side);
      bits_.put(code->codes[x * code->side + y], code->lengths[x * code->side + y]);
      const int linbits = table < 16 ? 0 : mp3::escape_bits[table - 16];
      channel.values[line] = finish_value(x, linbits);
      channel.values[line + 1] = finish_value(y, linbits);
    }
    const int pairs = line / 2;
    channel.count1table_select = pick(2);
    const int end = std::min(line + pick(pick(2) == 0 ? 1000 : 60), mp3::granule_lines);
    for (; line + 4 <= end && bits_.size + longest_quad_bits <= last_bit; line += 4) {
      int quad = 0;
      for (int k = 0; k < 4; ++k) quad = 2 * quad + magnitude(line + k, 2);
      if (channel.count1table_select == 0) {
        bits_.put(mp3::quad_codes[quad], mp3::quad_lengths[quad]);
      } else {
        bits_.put(15 - quad, 4);
      }
      for (int k = 0; k < 4; ++k) channel.values[line + k] = finish_value(quad >> (3 - k) & 1, 0);
    }
    return pairs;
  }

  // Writes the escape and the sign that follow a code.
  int finish_value(int value, int linbits) {
    if (value == 15) value += put_random(linbits);
    return value != 0 && put_random(1) == 1 ? -value : value;
  }

  void choose_gain(Mp3Channel& channel) {
    double energy = 1;
    for (const int value : channel.values) energy += std::pow(std::abs(value), 8.0 / 3);
    channel.global_gain = 204 - static_cast<int>(2 * std::log2(energy)) - pick(6);
  }

  std::uint64_t side_bits(const Mp3Channel& channel, Index length, int pairs) const {
    BitString side;
    side.put(length, 12);
    side.put(pairs, 9);
    side.put(channel.global_gain, 8);
    side.put(channel.scalefac_compress, mpeg1_ ? 4 : 9);
    side.put(channel.block_type != 0 ? 1 : 0, 1);
    if (channel.block_type != 0) {
      side.put(channel.block_type, 2);
      side.put(channel.mixed_block ? 1 : 0, 1);
      for (int region = 0; region < 2; ++region) side.put(channel.table_select[region], 5);
      for (const int gain : channel.subblock_gain) side.put(gain, 3);
    } else {
      for (const int table : channel.table_select) side.put(table, 5);
      side.put(channel.region0_count, 4);
      side.put(channel.region1_count, 3);
    }
    if (mpeg1_) side.put(channel.preflag ? 1 : 0, 1);
    side.put(channel.scalefac_scale, 1);
    side.put(channel.count1table_select, 1);
    std::uint64_t word = 0;
    for (const std::uint8_t byte : side.bytes) word = word << 8U | byte;
    return word;
  }

  Random& random_;
  Mp3Style style_;
  bool mpeg1_;
  BitString bits_;
  RandomMp3 made_;
};

}  // namespace

RandomMp3 random_mp3(Random& random, const Mp3Style& style) {
  return Mp3Writer(random, style).write();
}

}  // namespace sonatlas::check
