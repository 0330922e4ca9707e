#include "kernels/check/mp3_reference.hpp"

#include <cmath>
#include <numbers>

#include "kernels/check/trial.hpp"

namespace sonatlas::check {
namespace {

using std::numbers::pi;
using Spectrum = std::array<double, mp3::granule_lines>;

Spectrum requantized(int rate_index, const Mp3Channel& channel) {
  const std::vector<Mp3Band> bands = mp3_bands(rate_index, channel);
  const double multiplier = channel.scalefac_scale == 0 ? 0.5 : 1;
  Spectrum xr{};
  for (std::size_t b = 0; b < bands.size(); ++b) {
    const Mp3Band& band = bands[b];
    double exponent = (channel.global_gain - 210) / 4.0 - multiplier * channel.scalefac[b];
    if (band.window >= 0) exponent -= 2 * channel.subblock_gain[band.window];
    if (band.window < 0 && channel.preflag) exponent -= multiplier * mp3::preemphasis[band.number];
    for (int i = band.first; i < band.first + band.width; ++i) {
      const double value = channel.values[i];
      xr[i] = std::copysign(std::pow(std::abs(value), 4.0 / 3), value) * std::exp2(exponent);
    }
  }
  return xr;
}

// `is_pos` of the right channel's band b, or -1 if that is not in intensity stereo. MPEG-2 reserves
// the highest value that a factor's bits can hold; FFmpeg, and so Sonatlas, those from 16 on.
int intensity_position(int rate_index, const Mp3Channel& right, std::span<const Mp3Band> bands,
                       std::size_t b) {
  const Mp3Band& band = bands[b];
  for (const Mp3Band& above : bands.subspan(b)) {
    if (band.window >= 0 && above.window != band.window) continue;
    for (int i = above.first; i < above.first + above.width; ++i) {
      if (right.values[i] != 0) return -1;
    }
  }
  const bool last = band.number == (band.window < 0 ? 21 : 12);
  const int position = right.scalefac[!last ? b : band.window < 0 ? b - 1 : b - 3];
  return position < (rate_index < mp3::mpeg1_rates ? 7 : 16) ? position : -1;
}

double intensity_weight(int rate_index, const Mp3Channel& right, int position, int channel) {
  if (rate_index < mp3::mpeg1_rates) {
    const double ratio = std::tan(position * pi / 12);
    return (channel == 0 ? ratio : 1) / (1 + ratio);
  }
  const double base = std::pow(2, right.scalefac_compress % 2 == 1 ? -0.5 : -0.25);
  if (position % 2 == 1) return channel == 0 ? std::pow(base, (position + 1) / 2.0) : 1;
  return channel == 0 ? 1 : std::pow(base, position / 2.0);
}

// Lines are paired in the order of the bits, also where the channels' block types differ.
Spectrum after_stereo(int rate_index, const Mp3Granule& granule, int channel) {
  Spectrum xr = requantized(rate_index, granule.channels[channel]);
  if (granule.mode_extension == 0) return xr;
  const Mp3Channel& right = granule.channels[1];
  const Spectrum first = requantized(rate_index, granule.channels[0]);
  const Spectrum second = requantized(rate_index, right);
  const std::vector<Mp3Band> bands = mp3_bands(rate_index, right);
  for (std::size_t b = 0; b < bands.size(); ++b) {
    const bool intensity = (granule.mode_extension & Mp3Part::intensity) != 0;
    const int position = intensity ? intensity_position(rate_index, right, bands, b) : -1;
    for (int i = bands[b].first; i < bands[b].first + bands[b].width; ++i) {
      if (position >= 0) {
        xr[i] = first[i] * intensity_weight(rate_index, right, position, channel);
      } else if ((granule.mode_extension & Mp3Part::mid_side) != 0) {
        xr[i] = (channel == 0 ? first[i] + second[i] : first[i] - second[i]) / std::sqrt(2);
      }
    }
  }
  return xr;
}

// By frequency, and then by window.
Spectrum reordered(int rate_index, const Mp3Channel& channel, const Spectrum& xr) {
  Spectrum ordered = xr;
  for (const Mp3Band& band : mp3_bands(rate_index, channel)) {
    for (int i = 0; band.window >= 0 && i < band.width; ++i) {
      const int frequency = mp3::rate_bands[rate_index].short_edges[band.number] + i;
      ordered[3 * frequency + band.window] = xr[band.first + i];
    }
  }
  return ordered;
}

int subband_block_type(const Mp3Channel& channel, int subband) {
  return channel.mixed_block && subband < 2 ? 0 : channel.block_type;
}

void reduce_aliasing(const Mp3Channel& channel, Spectrum& xr) {
  for (int subband = 1; subband < 32 && subband_block_type(channel, subband) != 2; ++subband) {
    for (int i = 0; i < 8; ++i) {
      const double c = mp3::alias_coefficients[i];
      const double below = xr[18 * subband - 1 - i];
      const double above = xr[18 * subband + i];
      xr[18 * subband - 1 - i] = (below - c * above) / std::sqrt(1 + c * c);
      xr[18 * subband + i] = (above + c * below) / std::sqrt(1 + c * c);
    }
  }
}

double block_window(int block_type, Index i) {
  const auto sine = [](Index place, double length) {
    return std::sin(pi / length * (static_cast<double>(place) + 0.5));
  };
  if (block_type == 1) return i < 18 ? sine(i, 36) : i < 24 ? 1 : i < 30 ? sine(i - 18, 12) : 0;
  if (block_type == 3) return i < 6 ? 0 : i < 12 ? sine(i - 6, 12) : i < 18 ? 1 : sine(i, 36);
  return sine(i, block_type == 2 ? 12 : 36);
}

Exact windowed_cosines(int block_type) {
  const Index n = block_type == 2 ? 12 : 36;
  return tabulate(n, n / 2, [&](Index i, Index k) {
    const Index steps = (2 * i + 1 + n / 2) * (2 * k + 1);
    return block_window(block_type, i) *
           std::cos(pi * static_cast<double>(steps) / static_cast<double>(2 * n));
  });
}

// A row a time slot, and a column a subband.
Exact subband_samples(int rate_index, std::span<const Mp3Granule> granules, int channel) {
  const std::array<Exact, 4> cosines = {windowed_cosines(0), windowed_cosines(1),
                                        windowed_cosines(2), windowed_cosines(3)};
  Exact slots(18 * (std::ssize(granules) + 1), 32);
  for (Index g = 0; g < std::ssize(granules); ++g) {
    const Mp3Channel& coded = granules[g].channels[channel];
    Spectrum xr = reordered(rate_index, coded, after_stereo(rate_index, granules[g], channel));
    reduce_aliasing(coded, xr);
    for (Index subband = 0; subband < 32; ++subband) {
      const int type = subband_block_type(coded, static_cast<int>(subband));
      const Index windows = type == 2 ? 3 : 1;
      for (Index window = 0; window < windows; ++window) {
        const Index first = 18 * g + (type == 2 ? 6 + 6 * window : 0);
        for (Index i = 0; i < cosines[type].rows(); ++i) {
          const double sign = subband % 2 == 1 && i % 2 == 1 ? -1 : 1;
          slots(first + i, subband) +=
              sign * sum_of(18 / windows, [&](Index k) {
                return xr[18 * subband + windows * k + window] * cosines[type](i, k);
              });
        }
      }
    }
  }
  return slots;
}

}  // namespace

std::vector<double> exact_mp3_samples(int rate_index, std::span<const Mp3Granule> granules,
                                      int channel, int subbands) {
  const Exact slots = subband_samples(rate_index, granules, channel);
  const Exact matrix = tabulate(64, 32, [](Index i, Index k) {
    return std::cos(static_cast<double>((16 + i) * (2 * k + 1)) * pi / 64);
  });
  std::vector<double> samples;
  std::array<double, 1024> v{};
  for (Index slot = 0; slot < 18 * std::ssize(granules); ++slot) {
    std::copy_backward(v.begin(), v.end() - 64, v.end());
    for (int i = 0; i < 64; ++i) {
      v[i] = sum_of(subbands, [&](Index k) { return matrix(i, k) * slots(slot, k); });
    }
    for (int j = 0; j < 32; ++j) {
      double sum = 0;
      for (int i = 0; i < 8; ++i) {
        sum += v[128 * i + j] * mp3::synthesis_window(64 * i + j) +
               v[128 * i + 96 + j] * mp3::synthesis_window(64 * i + 32 + j);
      }
      samples.push_back(sum);
    }
  }
  return samples;
}

}  // namespace sonatlas::check
