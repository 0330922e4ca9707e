#include "engine/rhythm/tempo.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace sonatlas::rhythm {
namespace {

constexpr double shortest_rhythm_seconds = 2.5;

// The lags that rest on a third of the song or more.
LagCurve trusted_curve(const Periodicity& song, std::span<const float> values) {
  const Index lags =
      std::min(lag_count(rhythm_horizon_seconds, song.hop_seconds), song.frames * 2 / 3);
  return {values.first(std::max<Index>(lags, 2)), song.hop_seconds};
}

}  // namespace

RhythmReader::RhythmReader(const Periodicity& song)
    : song_(song), onsets_(trusted_curve(song, song.onsets)), onset_peaks_(onsets_.peaks()) {}

bool RhythmReader::is_long_enough() const {
  return static_cast<double>(song_.frames) * song_.hop_seconds >= shortest_rhythm_seconds;
}

double RhythmReader::significance(double beat, double at_most_seconds) const {
  const double seconds = static_cast<double>(song_.frames) * song_.hop_seconds;
  const double overlap = std::max(seconds - 2.5 * beat, seconds / 3);
  // Frames closer than a default hop share too much to count as more evidence.
  const double frames = std::min(overlap, at_most_seconds) / std::max(song_.hop_seconds, 0.023);
  return onset_peaks_.mean_at(beat, {1, 2, 3, 4}) * std::sqrt(frames) /
         (song_.onset_scatter + 1e-12);
}

bool RhythmReader::has_pulse(double beat, double strength) const {
  if (!is_long_enough()) return false;
  // A tempo that changes leaves no one peak, but then the network is sure of its beats.
  if (strength > 0.6 && song_.pitch_change >= 0.17) return true;
  // Noise and random events reach about 2.5 at their best tempo.
  const double evidence = significance(beat, 1e9);
  if (song_.onset_size > 0.8) return evidence > 3.5;
  // A drone's partials beat against each other and against the frame rate in perfect time, but
  // its pitch spectrum stands still. That of noise changes by 0.15, and music's by 0.2 or more.
  if (song_.pitch_change < 0.04) return false;
  if (song_.pitch_change < 0.17) return significance(beat, 15) > 10;
  // Legato playing gives the onsets little to show. Unlike noise, it holds each sound a while.
  const LagCurve likeness = trusted_curve(song_, song_.likeness);
  const double holding = likeness(0.1) - likeness.mean_at(0.1, {4, 5, 6, 7});
  return evidence > 3.5 || holding > 0.1;
}

// An off-beat at share s of the beat gives peaks at s and at 1 - s after every beat.
double RhythmReader::find_swing(double beat) const {
  constexpr int steps = 64;  // from 0.5 to 0.82
  constexpr int straight_steps = 4;
  const auto share = [](int step) { return 0.5 + 0.005 * step; };
  std::array<double, steps + 1> height{};
  for (int step = 0; step <= steps; ++step) {
    const double s = share(step);
    height[step] = onsets_.mean_at(beat, {s, 2 - s, 1 + s, 3 - s, 2 + s, 4 - s});
  }
  const double trough = *std::min_element(height.begin(), height.end());
  int best = -1;
  double best_rise = 0.04 * (onsets_.mean_at(beat, {1, 2, 3}) - trough);
  for (int step = 0; step < steps; ++step) {
    if (height[step] < height[step + 1] || (step > 0 && height[step] < height[step - 1])) continue;
    // A peak at the half means straight time, even beside the higher one of dotted rhythms.
    const double rise = (height[step] - trough) * (step <= straight_steps ? 3 : 1);
    if (rise <= best_rise) continue;
    best_rise = rise;
    best = step;
  }
  return best < 0 ? 0 : share(best <= straight_steps ? 0 : best);
}

Rhythm RhythmReader::at_tempo(double bpm) const {
  if (!is_long_enough() || bpm <= 0) return {.bpm = bpm};
  return {.bpm = bpm,
          .confidence = 1 - std::exp(-std::max(significance(60 / bpm), 0.1) / 12),
          .swing = find_swing(60 / bpm)};
}

}  // namespace sonatlas::rhythm
