#include "engine/tonal/pitch_bands.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sonatlas::tonal {

using features::pitch_bands;

std::vector<BandRow> compressed_spectra(std::span<const float> spectra, Index frames) {
  const Index rows = std::ssize(spectra) / pitch_bands;
  std::vector<BandRow> roots(rows);
  for (Index row = 0; row < rows; ++row) {
    BandRow root;  // a local overlaps nothing, so its loop is vectorised
    for (int band = 0; band < pitch_bands; ++band) {
      root[band] = std::sqrt(std::abs(spectra[row * pitch_bands + band]));
    }
    roots[row] = root;
  }
  const Index reach = rows_of_a_frame(rows, frames);
  if (reach == 0) return roots;
  std::vector<BandRow> smooth(rows);
  for (Index row = 0; row < rows; ++row) {
    BandRow sum{};
    for (Index other = row - reach; other <= row + reach; ++other) {
      const BandRow& near = roots[std::clamp<Index>(other, 0, rows - 1)];
      for (int band = 0; band < pitch_bands; ++band) sum[band] += near[band];
    }
    smooth[row] = sum;
  }
  return smooth;
}

BandRow local_level(const BandRow& row) {
  constexpr int reach = 4;
  std::array<float, pitch_bands + 2 * reach> padded{};
  std::fill_n(padded.begin(), reach, row.front());
  std::copy(row.begin(), row.end(), padded.begin() + reach);
  std::fill_n(padded.end() - reach, reach, row.back());
  BandRow level{};
  for (int offset = 0; offset <= 2 * reach; ++offset) {
    for (int band = 0; band < pitch_bands; ++band) level[band] += padded[band + offset];
  }
  for (float& value : level) value *= 1.0F / (2 * reach + 1);
  return level;
}

std::complex<double> semitone_resultant(const BandRow& values) {
  std::array<double, 3> thirds{};
  for (int band = first_resolved_band; band < pitch_bands; ++band) thirds[band % 3] += values[band];
  const std::complex<double> turn = std::polar(1.0, 2 * std::numbers::pi / 3);
  return thirds[0] / turn + thirds[1] + thirds[2] * turn;
}

}  // namespace sonatlas::tonal
