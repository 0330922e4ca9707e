// Windows, filter banks and the DCT. Sizes are fixed in seconds and hertz, so that every sample
// rate is analysed as it is and still gives the same features.
#pragma once

#include "engine/features/options.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::features {

// Throws UsageError when settings contradict each other.
void check_options(const TimbreOptions& options);

// Columns: the mean magnitude in each mel band; then in each contrast range; then the mean power in
// each contrast range. A sinusoid of amplitude 2 has magnitude 1.
SpectrumSpec timbre_spectrum(const TimbreOptions& options, int rate_hz);

// Brings a song of root mean square `level` to the loudness at which white noise has magnitude 1,
// and adds the floor.
LogScale timbre_log_scale(const TimbreOptions& options, double level);

// Orthonormal DCT-II, bands x coefficients.
Matrix dct_matrix(Index bands, Index coefficients);

// From the logarithms of timbre_spectrum()'s last columns to FrameBatch::contrast.
Matrix contrast_matrix();

// Pitch needs long frames but no high frequencies, so it is taken from a decimated signal.
struct PitchFrontEnd {
  Index factor = 1;
  Matrix taps;  // one row
  SpectrumSpec spectrum;
};

PitchFrontEnd pitch_front_end(int rate_hz);

}  // namespace sonatlas::features
