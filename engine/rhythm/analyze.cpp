#include "engine/rhythm/analyze.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sonatlas::rhythm {
namespace {

constexpr int profile_rates = 12;
constexpr double slowest_profile_hz = 0.5;
constexpr double fastest_profile_hz = 14;

// The share of a curve's variance in a band about 0.7 octaves wide: its cosine transform under a
// Gaussian window (Wiener-Khinchin). On a logarithmic scale, as the shares differ by factors.
float band_strength(const std::vector<float>& curve, double cycles_per_hop) {
  constexpr double deviation_cycles = 0.7;
  if (curve[0] <= 1e-9F || cycles_per_hop > 0.5) return 0;
  const auto reach = static_cast<Index>(3 * deviation_cycles / cycles_per_hop);
  double sum = curve[0];
  for (Index lag = 1; lag <= std::min(reach, std::ssize(curve) - 1); ++lag) {
    const auto cycles = static_cast<float>(static_cast<double>(lag) * cycles_per_hop);
    sum += 2 * curve[lag] * std::cos(2 * std::numbers::pi_v<float> * cycles) *
           std::exp(-cycles * cycles / static_cast<float>(2 * deviation_cycles * deviation_cycles));
  }
  return static_cast<float>(std::log1p(100 * std::max(sum / curve[0] * cycles_per_hop, 0.0)));
}

// The strength of each rate in the frames and then in the onsets; the size of the onsets;
// how much of them and of the whole sound recurs; the tempo's confidence. All of order 1.
std::vector<float> rhythm_profile(const Periodicity& song, const Rhythm& rhythm) {
  std::vector<float> profile;
  for (const std::vector<float>* curve : {&song.likeness, &song.onsets}) {
    for (int i = 0; i < profile_rates; ++i) {
      const double hz = slowest_profile_hz * std::pow(fastest_profile_hz / slowest_profile_hz,
                                                      i / (profile_rates - 1.0));
      profile.push_back(band_strength(*curve, hz * song.hop_seconds));
    }
  }
  profile.push_back(static_cast<float>(std::log1p(10 * song.onset_size)));
  const Index first = lag_count(1, song.hop_seconds);
  const Index end = std::min(lag_count(5, song.hop_seconds), song.frames * 2 / 3);
  for (const std::vector<float>* curve : {&song.onsets, &song.likeness}) {
    float peak = 0;
    for (Index lag = first; lag < end; ++lag) peak = std::max(peak, (*curve)[lag]);
    profile.push_back(std::min(peak / std::max(curve->front(), 1e-9F), 1.0F));
  }
  profile.push_back(static_cast<float>(rhythm.confidence));
  return profile;
}

}  // namespace

RhythmAnalysis describe(const Periodicity& periodicity, const Rhythm& rhythm,
                        const RhythmOptions& options) {
  RhythmAnalysis analysis{rhythm, periodicity.beat_spectrum, periodicity.hop_seconds,
                          rhythm_profile(periodicity, rhythm)};
  analysis.beat_spectrum.resize(lag_count(options.max_lag_seconds, periodicity.hop_seconds));
  return analysis;
}

std::vector<RhythmAnalysis> describe_batch(Backend& backend, const features::FrameBatch& batch,
                                           const RhythmOptions& options) {
  std::vector<RhythmAnalysis> songs;
  for (const Periodicity& song : measure_periodicity(backend, batch, options.max_lag_seconds)) {
    songs.push_back(describe(song, estimate_rhythm(song, options), options));
  }
  return songs;
}

}  // namespace sonatlas::rhythm
