#include "engine/features/filter_banks.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/error.hpp"
#include "engine/features/frames.hpp"

namespace sonatlas::features {
namespace {

constexpr double pi = std::numbers::pi;

// Slaney's scale: linear up to 1 kHz, which is 15 mels, then 27 mels for each factor of 6.4.
double hz_to_mel(double hz) {
  return hz < 1000 ? hz * 0.015 : 15 + 27 * std::log(hz / 1000) / std::log(6.4);
}
double mel_to_hz(double mel) {
  return mel < 15 ? mel / 0.015 : 1000 * std::pow(6.4, (mel - 15) / 27);
}

// The smallest 2^k, 9 x 2^k, 5 x 2^k or 3 x 2^k that is large enough, and even.
Index fast_fft_size(Index at_least) {
  for (Index unit = 2;; unit *= 2) {
    for (const Index multiple : {8, 9, 10, 12}) {
      if (multiple * unit >= at_least) return multiple * unit;
    }
  }
}

// A periodic raised cosine that sums to 1, with its transform size.
SpectrumSpec windowed(double seconds, double rate_hz, double pedestal) {
  const Index size = std::max<Index>(std::llround(seconds * rate_hz), 4);
  SpectrumSpec spec{.fft_size = fast_fft_size(size)};
  for (Index i = 0; i < size; ++i) {
    const double cosine = std::cos(2 * pi * static_cast<double>(i) / static_cast<double>(size));
    spec.window.push_back(static_cast<float>((pedestal - (1 - pedestal) * cosine) /
                                             (pedestal * static_cast<double>(size))));
  }
  return spec;
}

// The bins of a spectrum up to some frequency.
struct BinGrid {
  BinGrid(const SpectrumSpec& spec, double rate_hz, double highest_hz)
      : step_hz(rate_hz / static_cast<double>(spec.fft_size)),
        bins(std::min(spec.fft_size / 2, static_cast<Index>(highest_hz / step_hz)) + 1) {}

  // Of unit area.
  void triangle(double low_hz, double peak_hz, double high_hz, std::span<float> weights) const {
    for (auto k = static_cast<Index>(std::max(low_hz, 0.0) / step_hz); k < bins; ++k) {
      const double hz = static_cast<double>(k) * step_hz;
      if (hz >= high_hz) break;
      const double height =
          std::min((hz - low_hz) / (peak_hz - low_hz), (high_hz - hz) / (high_hz - peak_hz));
      weights[k] = static_cast<float>(std::max(height, 0.0) * 2 * step_hz / (high_hz - low_hz));
    }
  }

  // Bins at an edge count by the part of them that is inside. What there is of the range sums to 1.
  void range(double low_hz, double high_hz, std::span<float> weights) const {
    const double low = low_hz / step_hz;
    const double high = std::min(high_hz / step_hz, static_cast<double>(bins) - 0.5);
    for (Index k = 0; k < bins && low < high; ++k) {
      const auto middle = static_cast<double>(k);
      const double inside = std::min(middle + 0.5, high) - std::max(middle - 0.5, low);
      weights[k] = static_cast<float>(std::max(inside, 0.0) / (high - low));
    }
  }

  double step_hz;
  Index bins;
};

// A Hamming-windowed sinc with its cut-off at the new Nyquist frequency. With eight taps an output
// sample it is flat to 1.7 kHz, and about 50 dB down wherever an alias could fall below that.
Matrix low_pass_taps(Index factor) {
  Matrix taps(1, factor == 1 ? 1 : 8 * factor, 1);
  if (factor == 1) return taps;
  const auto size = static_cast<double>(taps.cols());
  float sum = 0;
  for (Index i = 0; i < taps.cols(); ++i) {
    const double t = static_cast<double>(i) - (size - 1) / 2;
    taps(0, i) = static_cast<float>(std::sin(pi * t / static_cast<double>(factor)) / t *
                                    (0.54 + 0.46 * std::cos(2 * pi * t / size)));
    sum += taps(0, i);
  }
  for (float& tap : taps.flat()) tap /= sum;
  return taps;
}

}  // namespace

void check_options(const TimbreOptions& options) {
  if (options.coefficients > options.mel_bands) {
    fail<UsageError>("timbre.coefficients ({}) must not exceed timbre.mel_bands ({})",
                     options.coefficients, options.mel_bands);
  }
}

SpectrumSpec timbre_spectrum(const TimbreOptions& options, int rate_hz) {
  SpectrumSpec spec =
      windowed(options.window_seconds, rate_hz, options.window == "hann" ? 0.5 : 0.54);
  const BinGrid grid(spec, rate_hz, options.highest_hz);
  spec.magnitude_bands = Matrix(options.mel_bands + contrast_bands, grid.bins);
  spec.power_bands = Matrix(contrast_bands, grid.bins);

  const auto edge_hz = [&](int i) {
    return mel_to_hz(std::lerp(hz_to_mel(options.lowest_hz), hz_to_mel(options.highest_hz),
                               i / (options.mel_bands + 1.0)));
  };
  for (int band = 0; band < options.mel_bands; ++band) {
    grid.triangle(edge_hz(band), edge_hz(band + 1), edge_hz(band + 2),
                  spec.magnitude_bands.row(band));
  }
  for (int band = 0; band < contrast_bands; ++band) {
    const double high_hz = std::ldexp(options.highest_hz, band + 1 - contrast_bands);
    const double low_hz = band == 0 ? high_hz / 4 : high_hz / 2;
    grid.range(low_hz, high_hz, spec.magnitude_bands.row(options.mel_bands + band));
    grid.range(low_hz, high_hz, spec.power_bands.row(band));
  }
  return spec;
}

LogScale timbre_log_scale(const TimbreOptions& options, double level) {
  // White noise up to 11,025 Hz, through a window whose noise bandwidth is 1.36 bins.
  const double noise_magnitude = level * std::sqrt(1.36 / options.window_seconds / 22050);
  return {.gain = static_cast<float>(1 / noise_magnitude),
          .offset = static_cast<float>(std::pow(10, options.floor_db / 20))};
}

Matrix dct_matrix(Index bands, Index coefficients) {
  Matrix dct(bands, coefficients);
  const auto size = static_cast<double>(bands);
  for (Index band = 0; band < bands; ++band) {
    for (Index k = 0; k < coefficients; ++k) {
      const double angle = pi * static_cast<double>(k * (2 * band + 1)) / (2 * size);
      dct(band, k) = static_cast<float>(std::sqrt((k == 0 ? 1 : 2) / size) * std::cos(angle));
    }
  }
  return dct;
}

Matrix contrast_matrix() {
  Matrix weights(Index{2} * contrast_bands, contrast_bands);
  for (int band = 0; band < contrast_bands; ++band) {
    weights(band, band) = -1;
    weights(contrast_bands + band, band) = 0.5F;
  }
  return weights;
}

PitchFrontEnd pitch_front_end(int rate_hz) {
  const Index factor = std::max(1, rate_hz / 5300);
  const double low_rate_hz = rate_hz / static_cast<double>(factor);
  SpectrumSpec spec = windowed(pitch_window_seconds, low_rate_hz, 0.5);
  const auto band_hz = [](int band) {
    const double note = pitch_lowest_note + (band - 1.0) / pitch_bands_per_semitone;
    return 440 * std::exp2((note - 69) / 12);
  };
  const BinGrid grid(spec, low_rate_hz, band_hz(pitch_bands));
  spec.magnitude_bands = Matrix(pitch_bands, grid.bins);
  for (int band = 0; band < pitch_bands; ++band) {
    // In the bass, where bands are narrower than bins, this interpolates between two bins.
    const double hz = band_hz(band);
    const double low_hz = std::min(band_hz(band - 1), hz - grid.step_hz);
    const double high_hz = std::max(band_hz(band + 1), hz + grid.step_hz);
    const std::span<float> weights = spec.magnitude_bands.row(band);
    grid.triangle(low_hz, hz, high_hz, weights);
    // To a height of 1, so that a sinusoid counts about the same in any band.
    for (float& weight : weights)
      weight *= static_cast<float>((high_hz - low_hz) / (2 * grid.step_hz));
  }
  return {factor, low_pass_taps(factor), std::move(spec)};
}

}  // namespace sonatlas::features
