// Device code of the MP3 decoder, in the order of its launches. All work on one tile of granules.
#pragma once

#include "kernels/device_code.hpp"
#include "kernels/mp3/stereo.hpp"
#include "kernels/view.hpp"

namespace sonatlas::cuda {

// Rows count from the tile's first granule.
struct Mp3Tile {
  mp3::Stream stream;
  Index first;
  mp3::DecodedPart* parts;  // granules x channels
  View<float> lines;        // a row a part

  SONATLAS_DEVICE Index place(Index granule, Index channel) const {
    return granule * stream.channels + channel;
  }
};

// What a stream carries from tile to tile: the transforms of its last two granules.
struct Mp3Carry {
  static constexpr Index granules = 2;

  std::array<float, granules * 2 * mp3::granule_lines> halves;
  PhaseRule phase;
};
static_assert(sizeof(Mp3Carry) <= Mp3Ops::carry_size * sizeof(float));

// Grid: granules x channels.
struct DecodeParts {
  Mp3Tile tile;
  float* fault;

  SONATLAS_DEVICE void operator()(Index granule, Index channel) const {
    const Index place = tile.place(granule, channel);
    const Index in_batch = tile.first + granule;
    if (!mp3::decode_part(tile.stream, in_batch, static_cast<int>(channel),
                          tile.stream.lines(in_batch), tile.parts[place], tile.lines.row(place))) {
      *fault = 1;
    }
  }
};

// Scales the lines, and makes two channels left and right. Grid: granules x lines.
struct RestoreChannels {
  Mp3Tile tile;

  SONATLAS_DEVICE void operator()(Index granule, Index line) const {
    if (line >= tile.stream.lines(tile.first + granule)) return;
    const Index place = tile.place(granule, 0);
    const auto band_in = [&](Index part) {
      return tile.stream.layout(tile.parts[part].shape).band_of_line[line];
    };
    const float a = tile.lines.row(place)[line] *= tile.parts[place].gains[band_in(place)];
    if (tile.stream.channels == 1) return;
    const mp3::DecodedPart& second = tile.parts[place + 1];
    const int band = band_in(place + 1);
    const float b = tile.lines.row(place + 1)[line] * second.gains[band];
    const mp3::StereoMatrix matrix = mp3::band_matrix(
        *tile.stream.tables, tile.stream.stereo(tile.first + granule), second, band);
    tile.lines.row(place)[line] = matrix.left.of(a, b);
    tile.lines.row(place + 1)[line] = matrix.right.of(a, b);
  }
};

constexpr int stereo_lanes = 48;

// Each lane's share of a granule's moments: the products in row 2 granule of `partial`, and the
// energies in the next. Line 0 is left out, as it holds any constant offset. Grid: granules x
// lanes.
struct MeasureStereo {
  Mp3Tile tile;
  View<float> partial;

  SONATLAS_DEVICE void operator()(Index granule, Index lane) const {
    const float* left = tile.lines.row(2 * granule);
    const float* right = tile.lines.row(2 * granule + 1);
    const int lines = mp3::granule_slots * tile.stream.subbands;
    StereoMoments sums;
    for (Index i = 1 + lane; turn(i < lines); i += stereo_lanes) {
      sums.product += left[i] * right[i];
      sums.energy += (left[i] * left[i] + right[i] * right[i]) / 2;
    }
    partial.row(2 * granule)[lane] = sums.product;
    partial.row(2 * granule + 1)[lane] = sums.energy;
  }
};

// Grid: 1 x granules.
struct WeighStereo {
  Mp3Tile tile;
  View<const float> partial;
  StereoMoments* moments;

  SONATLAS_DEVICE void operator()(Index /*row*/, Index granule) const {
    StereoMoments sums;
    for (int lane = 0; turn(lane < stereo_lanes); ++lane) {
      sums.product += partial.row(2 * granule)[lane];
      sums.energy += partial.row(2 * granule + 1)[lane];
    }
    moments[granule] =
        mp3::weighed(sums, tile.parts[2 * granule].shape, tile.parts[2 * granule + 1].shape);
  }
};

// The rule is a recurrence, of a few operations a granule. Grid: 1 x 1.
struct FollowPhase {
  const StereoMoments* moments;
  Index granules;
  float granule_seconds;
  Mp3Carry* carry;
  float* right_signs;

  SONATLAS_DEVICE void operator()(Index /*row*/, Index /*col*/) const {
    PhaseRule phase = carry->phase;
    for (Index i = 0; turn(i < granules); ++i) {
      right_signs[i] = phase.follow(moments[i], granule_seconds) ? -1 : 1;
    }
    carry->phase = phase;
  }
};

// Reduces aliases, weighs each channel for the mix, and orders its lines as [k][subband].
// Grid: `across`, a row a part.
struct OrderLines {
  Mp3Tile tile;
  mp3::Weights weights;
  const float* right_signs;  // or null
  View<float> across;

  SONATLAS_DEVICE void operator()(Index place, Index i) const {
    const mp3::Tables& tables = *tile.stream.tables;
    const mp3::BlockShape shape = tile.parts[place].shape;
    const auto k = static_cast<int>(i / tile.stream.subbands);
    const auto subband = static_cast<int>(i % tile.stream.subbands);
    const int boundaries = shape.aliased_boundaries(tile.stream.subbands);
    const float* line = tile.lines.row(place) + tile.stream.layout(shape).source[k][subband];
    float value = *line;
    if (k < 8 && subband > 0 && subband <= boundaries) {
      value = value * tables.alias_cosine[k] + line[-2 * k - 1] * tables.alias_sine[k];
    } else if (const int m = 17 - k; m < 8 && subband < boundaries) {
      value = value * tables.alias_cosine[m] - line[2 * m + 1] * tables.alias_sine[m];
    }
    const bool right = tile.stream.channels == 2 && place % 2 == 1;
    const float sign = right && right_signs != nullptr ? right_signs[place / 2] : 1;
    across.row(place)[i] = value * sign * (right ? weights.second : weights.first);
  }
};

// The inverse MDCT, summed over the channels. Odd subbands are mirrored in frequency, which negates
// their odd slots. Grid: `halves`, as [36][subband] for each granule.
struct InvertMdct {
  Mp3Tile tile;
  View<const float> across;
  View<float> halves;

  SONATLAS_DEVICE void operator()(Index granule, Index i) const {
    const Index subbands = tile.stream.subbands;
    const Index slot = i / subbands;
    const Index subband = i % subbands;
    const Index in_half = slot % mp3::granule_slots;
    const Index folded = (slot - in_half) / 2 + (in_half < 9 ? in_half : 17 - in_half);
    const mp3::Tables& tables = *tile.stream.tables;
    float sum = 0;
    for (Index channel = 0; turn(channel < tile.stream.channels); ++channel) {
      const Index place = tile.place(granule, channel);
      const mp3::BlockShape shape = tile.parts[place].shape;
      const int type = shape.mixed && subband < 2 ? 0 : shape.type;
      const auto& weights =
          type == 2 ? tables.short_transform[slot] : tables.long_transform[folded];
      float part = 0;
      for (Index k = 0; turn(k < mp3::granule_slots); ++k) {
        part += weights[k] * across.row(place)[k * subbands + subband];
      }
      sum += type == 2 ? part : part * tables.long_windows[type][slot];
    }
    halves.row(granule)[i] = slot % 2 == 1 && subband % 2 == 1 ? -sum : sum;
  }
};

// Overlaps the halves, and multiplies by the filter bank's matrix. Grid: `phases`, a row a slot,
// from the second granule of `halves` on.
struct MatrixSubbands {
  mp3::Stream stream;
  View<const float> halves;
  View<float> phases;

  SONATLAS_DEVICE void operator()(Index row, Index j) const {
    const Index subbands = phases.cols / 2;
    const Index granule = row / mp3::granule_slots;
    const Index start = row % mp3::granule_slots * subbands;
    const float* tail = halves.row(granule) + halves.cols / 2 + start;
    const float* head = halves.row(granule + 1) + start;
    float sum = 0;
    for (Index subband = 0; turn(subband < subbands); ++subband) {
      sum += (tail[subband] + head[subband]) * stream.filter_bank().matrix[subband][j];
    }
    phases.row(row)[j] = sum;
  }
};

// Grid: `samples`, a row a slot, from the second granule of `phases` on.
struct WindowPhases {
  mp3::Stream stream;
  View<const float> phases;
  View<float> samples;
  float* fault;

  SONATLAS_DEVICE void operator()(Index slot, Index j) const {
    float sum = 0;
    for (Index t = 0; turn(t < mp3::FilterBank::taps); ++t) {
      sum += stream.filter_bank().window[t][j] *
             phases.row(mp3::granule_slots + slot - t)[t % 2 * samples.cols + j];
    }
    samples.row(slot)[j] = sum;
    if (sum > Mp3Ops::largest_sample || sum < -Mp3Ops::largest_sample) *fault = 1;
  }
};

}  // namespace sonatlas::cuda
