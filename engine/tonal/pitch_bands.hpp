// Rows of the pitch spectrum, made ready for finding their peaks.
#pragma once

#include <array>
#include <complex>
#include <span>
#include <vector>

#include "engine/features/frames.hpp"

namespace sonatlas::tonal {

using BandRow = std::array<float, features::pitch_bands>;

// Below this band, at 130 Hz, a band is much narrower than the transform resolves.
constexpr int first_resolved_band = 45;

// Of `frames` frames pooled into `rows`, how many rows one frame fills; 0 if it is far less than
// one.
inline Index rows_of_a_frame(Index rows, Index frames) { return (rows + frames / 2) / frames; }

// Square roots, so that quiet partials count, averaged over three frames, so that drums do not.
std::vector<BandRow> compressed_spectra(std::span<const float> spectra, Index frames);

// The mean of the three semitones around each band.
BandRow local_level(const BandRow& row);

// The resolved bands added up as arrows that turn once a semitone. It points to where in their
// semitones the values lie, and is long if they agree.
std::complex<double> semitone_resultant(const BandRow& values);

// Sums over all rows.
struct PeakTotals {
  BandRow peaks{};   // what stands above the local level
  BandRow excess{};  // with the troughs, so that noise cancels
  BandRow level{};
};

}  // namespace sonatlas::tonal
