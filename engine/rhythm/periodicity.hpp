// How well a song matches itself after each lag.
#pragma once

#include <vector>

#include "engine/features/frames.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::rhythm {

// Confidence and swing look no further than this: two bars of 4/4 at 60 BPM.
constexpr double rhythm_horizon_seconds = 8;

// Curves have one value a hop, from lag 0. Lags beyond the song's length hold 0.
struct Periodicity {
  double hop_seconds = 0;
  Index frames = 0;
  // Foote's B(l): the mean of the l-th diagonal of the cosine matrix of spectral_rises(), centred.
  std::vector<float> beat_spectrum;
  // The same of the frames themselves. Notes that ring on blur its first peaks, but it still shows
  // a pulse that has no attacks.
  std::vector<float> likeness;
  // Autocovariance of each band's rises, summed over the bands.
  std::vector<float> onsets;
  // Frobenius norm of the rises' covariance. Were they random in time, `onsets` would scatter by
  // about this over the square root of `frames`.
  double onset_scatter = 0;
  double onset_size = 0;  // standard deviation of one band's rises
  // How much of the pitch spectrum is new from one frame to the next; 1 where there is none.
  double pitch_change = 1;
};

// A shorter silence may be the time between two slow beats.
constexpr double longest_rest_seconds = 3;

// Reads `log_mel`, which may be any frames on a logarithmic scale, and `pitch` if there is any. The
// curves reach `seconds`, and the horizon at least. Waits for the back end once.
std::vector<Periodicity> measure_periodicity(Backend& backend, const features::FrameBatch& whole,
                                             double seconds = rhythm_horizon_seconds);

// How much each band has risen over the last 46 ms; a fall counts as 0.
Matrix spectral_rises(Backend& backend, const Matrix& log_mel, double hop_seconds);

// The number of lags from 0 to `seconds`.
Index lag_count(double seconds, double hop_seconds);

}  // namespace sonatlas::rhythm
