// One part's bits to its lines, for the host and the device alike.
//
// No index comes from the bits unchecked: a table is as large as the field that indexes it, loops
// end at a line count of at most 576, and a read begins inside the main data and takes less than
// its padding.
#pragma once

#include "kernels/mp3/side_info.hpp"

namespace sonatlas::mp3 {

// A batch where its decoder can reach it.
struct Stream {
  const Tables* tables;
  const Mp3Part* parts;
  const std::uint8_t* bytes;
  std::uint64_t bits;  // before the padding
  int rate;
  int channels;
  int subbands;

  // The batch must hold its padding.
  static Stream of(const Mp3Batch& batch, const Mp3Mix& mix, const Tables* tables,
                   const Mp3Part* parts, const std::uint8_t* bytes) {
    const std::uint64_t bits = 8 * (batch.main_data.size() - Mp3Batch::padding_bytes);
    return {tables, parts, bytes, bits, batch.rate_index, batch.channels, mix.subbands};
  }

  SONATLAS_DEVICE const BandLayout& layout(BlockShape shape) const {
    return tables->layouts[rate][shape.kind()];
  }
  SONATLAS_DEVICE const FilterBank& filter_bank() const {
    return tables->filter_banks[subbands / all_subbands];
  }
  SONATLAS_DEVICE int stereo(Index granule) const {
    return channels == 2 ? parts[2 * granule + 1].stereo : 0;
  }

  // The lines to decode in each channel of a granule: an even number.
  SONATLAS_DEVICE int lines(Index granule) const {
    // Intensity stereo begins where the right channel's last line lies.
    if (subbands == all_subbands || (stereo(granule) & Mp3Part::intensity) != 0) {
      return granule_lines;
    }
    int most = 0;
    for (int channel = 0; turn(channel < channels); ++channel) {
      const SideInfo side(parts[granule * channels + channel].side, rate);
      const int wanted = layout(side.shape).half_band_lines;
      most = wanted > most ? wanted : most;
    }
    return most;
  }
};

// Line i of a part is values[i] times the gain of its band.
struct DecodedPart {
  static constexpr int no_position = 255;

  BlockShape shape;
  int intensity_scale;                                   // a row of Tables::intensities
  std::array<float, BandLayout::most_bands + 15> gains;  // a vector may be read from any band on
  // Scale factors. In an intensity channel they then become positions, or no_position.
  std::array<std::uint8_t, BandLayout::most_bands> factors;
};

// Reads codes while they begin before `end`. Each lookup takes its bits from the word of the code
// before, so that it need not wait for its own word to load.
class CodeReader {
 public:
  SONATLAS_DEVICE CodeReader(const Stream& stream, std::uint64_t position, std::uint64_t end)
      : tables_(*stream.tables),
        bytes_(stream.bytes),
        position_(position),
        end_(end),
        ahead_(bits_at(bytes_, position)) {}

  SONATLAS_DEVICE bool overran() const { return position_ > end_; }

  // Each of these fills from `line` on, and returns the line that it reached.

  SONATLAS_DEVICE int pairs(PairLookup lookup, int line, int end_line, float* values) {
    const std::uint16_t* entries = tables_.pair_entries.data() + lookup.first;
    for (; turn(line < end_line && position_ < end_); line += 2) {
      const std::uint64_t word = bits_at(bytes_, position_);
      unsigned leaf = entries[ahead_ >> (64 - lookup.root_bits)];
      if ((leaf & (PairLookup::link | PairLookup::escape)) != 0) [[unlikely]] {
        if (leaf >= PairLookup::link) {
          const std::uint64_t further = word << lookup.root_bits >> (64 - (leaf & 15));
          leaf = entries[(1U << lookup.root_bits) + ((leaf - PairLookup::link) >> 4) + further];
        }
        if ((leaf & PairLookup::escape) != 0) {
          escaped_pair(leaf, lookup.escape_bits, word, values + line);
          continue;
        }
      }
      const unsigned length = leaf & PairLookup::length_mask;
      const auto& pair =
          tables_.pair_values[leaf >> (PairLookup::value_shift - 2) | (word >> (64 - length) & 3)];
      std::memcpy(values + line, &pair, sizeof pair);
      advance(word, length);
    }
    return line;
  }

  // Some encoders count too few bits for the last quad, which then does not count.
  SONATLAS_DEVICE int quads(int table, int line, int end_line, float* values) {
    for (; turn(line < end_line && line + 4 <= granule_lines && position_ < end_); line += 4) {
      const std::uint64_t word = bits_at(bytes_, position_);
      const unsigned entry = tables_.quad_entries[table][ahead_ >> (64 - Tables::quad_bits)];
      if (position_ + (entry & 15) > end_) break;
      std::memcpy(values + line, &tables_.quad_values[entry >> 4], 4 * sizeof(float));
      advance(word, entry & 15);
    }
    return line;
  }

 private:
  // Without branches on the values, which no processor could predict.
  SONATLAS_DEVICE void escaped_pair(unsigned leaf, unsigned escape_bits, std::uint64_t word,
                                    float* pair) {
    const unsigned x = leaf >> (PairLookup::value_shift + 4);
    const unsigned y = leaf >> PairLookup::value_shift & 15;
    const unsigned x_bits = (x + 1) / 16 * escape_bits;
    const unsigned y_bits = (y + 1) / 16 * escape_bits;
    const unsigned length = (leaf & PairLookup::length_mask) + x_bits + y_bits;
    std::uint64_t tail = word >> (64 - length);
    pair[1] = last_value(y, y_bits, tail);
    pair[0] = last_value(x, x_bits, tail);
    advance(word, length);
  }

  // Takes a value's escape and sign from the low end of `tail`.
  SONATLAS_DEVICE float last_value(unsigned value, unsigned escape, std::uint64_t& tail) const {
    const unsigned has_sign = (value + 15) / 16;
    const auto sign = static_cast<std::uint32_t>(tail & has_sign) << 31U;
    tail >>= has_sign;
    std::uint32_t pattern = 0;
    std::memcpy(&pattern, &tables_.powers[value + (tail & ((1U << escape) - 1))], sizeof pattern);
    tail >>= escape;
    pattern |= sign;
    float signed_value = 0;
    std::memcpy(&signed_value, &pattern, sizeof pattern);
    return signed_value;
  }

  // A pair has at most 47 bits, which leaves ten of the word's 57 for the next lookup.
  SONATLAS_DEVICE void advance(std::uint64_t word, unsigned length) {
    ahead_ = word << length;
    position_ += length;
  }

  const Tables& tables_;
  const std::uint8_t* bytes_;
  std::uint64_t position_;
  std::uint64_t end_;
  std::uint64_t ahead_;
};

// Fills `lines` values, and perhaps two more if there is room among the 576. False for a fault.
SONATLAS_DEVICE inline bool read_values(const Stream& stream, const SideInfo& side,
                                        std::uint64_t position, std::uint64_t end, int lines,
                                        float* values) {
  const auto least = [](int a, int b) { return a < b ? a : b; };
  CodeReader reader(stream, position, end);
  const int paired_lines = least(2 * side.pairs, lines);
  bool sound = true;
  int line = 0;
  for (int region = 0; turn(region < 3); ++region) {
    const int end_line = least(side.region_end(*stream.tables, stream.rate, region), paired_lines);
    const int table = side.code_tables >> (10 - 5 * region) & 31;
    const PairLookup lookup = stream.tables->pair_lookups[table];
    if (lookup.root_bits > 0) {
      line = reader.pairs(lookup, line, end_line, values);
    } else if (table != 0 && line < end_line) {
      sound = false;
    }
    for (; turn(line < end_line); ++line) values[line] = 0;
  }
  line = reader.quads(side.quad_table, line, lines, values);
  for (; turn(line < lines); ++line) values[line] = 0;
  return sound && !reader.overran();
}

SONATLAS_DEVICE inline void set_gains(const Stream& stream, const SideInfo& side, int lines,
                                      DecodedPart& part) {
  const BandLayout& layout = stream.layout(part.shape);
  const int emphasis_mask = side.preflag ? 3 : 0;
  for (int band = 0, last = layout.band_of_line[lines - 1]; turn(band <= last); ++band) {
    const int factor = part.factors[band] + (layout.preemphasis[band] & emphasis_mask);
    const int window_gain = side.window_gains << 3 >> (9 - 3 * layout.window[band]) & 7;
    part.gains[band] = stream.tables->gains[Tables::unit_gain - 210 + side.global_gain -
                                            8 * window_gain - (factor << side.factor_shift)];
  }
}

// A band is in intensity stereo if the right channel is empty in it and above it. The last band has
// no factor, and takes the position of the one below. MPEG-2 positions count as FFmpeg counts them:
// any below 16 is one, although the standard reserves each group's highest.
SONATLAS_DEVICE inline void find_positions(const Stream& stream, const float* values,
                                           DecodedPart& part) {
  const BandLayout& layout = stream.layout(part.shape);
  const int windows = part.shape.type == 2 ? 3 : 1;
  const int positions = stream.rate < mpeg1_rates ? 7 : 16;
  unsigned sounding = 0;  // a bit a window
  for (int band = layout.bands - 1; turn(band >= 0); --band) {
    const int window = layout.window[band];
    for (int line = layout.edges[band]; turn(line < layout.edges[band + 1]); ++line) {
      if (values[line] != 0) sounding |= 1U << window;
    }
    const int position = part.factors[band < layout.bands - windows ? band : band - windows];
    const bool empty = (window == BandLayout::long_window ? sounding : sounding >> window & 1) == 0;
    part.factors[band] = empty && position < positions ? position : DecodedPart::no_position;
  }
}

// `values` has room for 576, and `lines` is Stream::lines(). A fault returns false, and leaves
// finite lines.
SONATLAS_DEVICE inline bool decode_part(const Stream& stream, Index granule, int channel, int lines,
                                        DecodedPart& part, float* values) {
  const Tables& tables = *stream.tables;
  const Index place = granule * stream.channels + channel;
  const auto inside = [&](std::uint64_t bit) { return bit < stream.bits ? bit : stream.bits; };
  const Mp3Part& coded = stream.parts[place];
  SideInfo side(coded.side, stream.rate);
  const bool mpeg1 = stream.rate < mpeg1_rates;
  const bool intensity = channel == 1 && (stream.stereo(granule) & Mp3Part::intensity) != 0;
  part.shape = side.shape;
  part.intensity_scale = mpeg1 ? 0 : 1 + side.compress % 2;

  const int shared = mpeg1 && granule > 0 && side.shape.type != 2 ? coded.shared & 15 : 0;
  if (shared != 0) {
    const Mp3Part& earlier = stream.parts[place - stream.channels];
    const SideInfo before(earlier.side, stream.rate);
    read_factors(tables, factor_code(tables, stream.rate, before.compress, false),
                 before.shape.kind(), 0, stream.bytes, inside(earlier.first_bit),
                 part.factors.data());
  }
  const FactorCode code = factor_code(tables, stream.rate, side.compress, intensity);
  side.preflag = side.preflag || code.row == 2;
  const std::uint64_t first = inside(coded.first_bit);
  const std::uint64_t end = inside(first + side.bits);
  const int factor_bits = read_factors(tables, code, side.shape.kind(), shared, stream.bytes, first,
                                       part.factors.data());

  // Silence is often written as no bits, with the other fields left as they were.
  const std::uint64_t first_code = side.bits == 0 ? end : first + factor_bits;
  const bool sound = read_values(stream, side, first_code, end, lines, values);
  set_gains(stream, side, lines, part);
  if (intensity) find_positions(stream, values, part);
  return sound && side.valid(stream.rate) && end == first + side.bits;
}

}  // namespace sonatlas::mp3
