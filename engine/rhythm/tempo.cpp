#include "engine/rhythm/tempo.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/rhythm/accents.hpp"
#include "engine/rhythm/lag_curve.hpp"

namespace sonatlas::rhythm {
namespace {

constexpr double shortest_rhythm_seconds = 2.5;
// Smoothed by this, a peak's height no longer depends on where it falls between two lags.
constexpr double peak_blur_seconds = 0.02;

// The lags that rest on a third of the song or more.
LagCurve trusted_curve(const Periodicity& song, std::span<const float> values) {
  const Index lags =
      std::min(lag_count(rhythm_horizon_seconds, song.hop_seconds), song.frames * 2 / 3);
  return {values.first(lags), song.hop_seconds};
}

bool is_long_enough(const Periodicity& song) {
  return static_cast<double>(song.frames) * song.hop_seconds >= shortest_rhythm_seconds;
}

class RhythmReader {
 public:
  explicit RhythmReader(const Periodicity& song)
      : song_(song),
        likeness_(trusted_curve(song, song.likeness)),
        onsets_(trusted_curve(song, song.onsets)),
        onset_peaks_(onsets_.peaks(false)),
        pulse_(likeness_.peaks(true)) {
    // Onsets are the sharper witness; likeness still speaks where they are soft.
    pulse_ = pulse_.mixed(0.5 / (pulse_.root_mean_square() + 1e-12), onset_peaks_,
                          1 / (onset_peaks_.root_mean_square() + 1e-12));
  }

  // The beat in seconds, or 0.
  double find_beat(const RhythmOptions& options) const {
    const double longest = std::min(60 / options.slowest_bpm, pulse_.reach() / 2);
    const double shortest = 60 / options.fastest_bpm;
    double beat = likeliest_beat(shortest, longest, 60 / options.likely_bpm);
    if (beat == 0) return 0;
    beat = sharpened(beat);
    // A fast, undivided pulse whose every second beat is light is the half-beats of a slow one.
    if (60 / beat > 1.1 * options.likely_bpm && 2 * beat <= longest && find_swing(beat) == 0 &&
        accents(beat).alternate_beats_are_light()) {
      beat *= 2;
    }
    beat = sharpened(plain_pulse(beat, shortest, longest));
    return has_pulse(beat) ? std::clamp(beat, shortest, longest) : 0;
  }

  Rhythm describe(double beat) const {
    // Capped at half a minute's evidence, so that songs of any length can be compared.
    const double evidence = significance(beat, 30);
    const Bar bar = accents(beat).find_bar(std::min(static_cast<int>(pulse_.reach() / beat), 16));
    return {.bpm = 60 / beat,
            .confidence = 1 - std::exp(-std::max(evidence, 0.1) / 12),
            .beats_per_bar = bar.beats,
            .bar_clarity = bar.clarity,
            .swing = find_swing(beat)};
  }

 private:
  Accents accents(double beat) const { return {song_.envelope, beat / song_.hop_seconds}; }

  // A beat has peaks at its first multiples and at its bar. Among the levels of a rhythm that do,
  // listeners tap the one near a moderate tempo: a log-normal prior.
  double likeliest_beat(double shortest, double longest, double likely) const {
    constexpr double steps_per_octave = 120;
    constexpr double prior_octaves = 0.9;
    constexpr double bar_weight = 0.3;
    double best_beat = 0;
    double best_score = 0;
    for (int step = 0; step <= steps_per_octave * std::log2(longest / shortest); ++step) {
      const double beat = shortest * std::exp2(step / steps_per_octave);
      const double beats = pulse_.mean_at(beat, {1, 2, 3, 4});
      if (beats <= 0) continue;
      double bar = 0;
      for (const int length : {3, 4, 5, 7})
        bar = std::max(bar, pulse_.mean_at(length * beat, {1, 2}));
      const double distance = std::log2(beat / likely) / prior_octaves;
      const double score = (beats + bar_weight * bar) * std::exp(-0.5 * distance * distance);
      if (score > best_score) {
        best_score = score;
        best_beat = beat;
      }
    }
    return best_beat;
  }

  // The k-th multiple's peak gives the beat k times as finely as the first.
  double sharpened(double beat) const {
    const int multiples = std::clamp(static_cast<int>(pulse_.reach() / (1.01 * beat)), 1, 16);
    double best_beat = beat;
    double best_sum = 0;
    for (int step = -20; step <= 20; ++step) {
      const double trial = beat * (1 + 0.0005 * step);
      double sum = 0;
      for (int k = 1; k <= multiples; ++k) sum += pulse_(k * trial);
      if (sum > best_sum) {
        best_sum = sum;
        best_beat = trial;
      }
    }
    return best_beat;
  }

  // The prior is for music with several levels. A metronome has one, and that is its beat.
  double plain_pulse(double beat, double shortest, double longest) const {
    const LagCurve onsets = onset_peaks_.smoothed(peak_blur_seconds);
    const LagCurve likeness = likeness_.smoothed(peak_blur_seconds);
    const double even = onsets.mean_at(beat, {2, 4});
    if (2 * beat <= 1.01 * longest && std::max(onsets(beat), onsets(3 * beat)) < 0.05 * even &&
        onsets.mean_at(2 * beat, {1, 3}) > 0.7 * even) {
      return 2 * beat;
    }
    for (const double parts : {2.0, 3.0}) {
      const double pulse = beat / parts;
      const auto all_alike = [&](const LagCurve& curve) {
        const double trough = curve.mean_at(pulse, {1.5, 2.5});
        const double top = std::max({curve(beat), curve(2 * beat), curve(4 * beat)});
        return curve.mean_at(pulse, {1, parts + 1}) - trough > 0.85 * (top - trough);
      };
      if (1.01 * pulse >= shortest && onsets.mean_at(pulse, {1.5, 2.5}) < 0 && all_alike(onsets) &&
          all_alike(likeness)) {
        return pulse;
      }
    }
    return beat;
  }

  // The onsets' peaks at the beat, in units of what chance would give.
  double significance(double beat, double at_most_seconds) const {
    const double seconds = static_cast<double>(song_.frames) * song_.hop_seconds;
    const double overlap = std::max(seconds - 2.5 * beat, seconds / 3);
    // Frames closer than a default hop share too much to count as more evidence.
    const double frames = std::min(overlap, at_most_seconds) / std::max(song_.hop_seconds, 0.023);
    return onset_peaks_.mean_at(beat, {1, 2, 3, 4}) * std::sqrt(frames) /
           (song_.onset_scatter + 1e-12);
  }

  bool has_pulse(double beat) const {
    // Noise and random events reach about 2.5 at their best tempo.
    const double evidence = significance(beat, 1e9);
    if (song_.onset_size > 0.8) return evidence > 3.5;
    // A drone's partials beat against each other and against the frame rate in perfect time, but
    // its pitch spectrum stands still. That of noise changes by 0.15, and music's by 0.2 or more.
    if (song_.pitch_change < 0.04) return false;
    if (song_.pitch_change < 0.17) return significance(beat, 15) > 10;
    // Legato playing gives the onsets little to show. Unlike noise, it holds each sound a while.
    const double holding = likeness_(0.1) - likeness_.mean_at(0.1, {4, 5, 6, 7});
    return evidence > 3.5 || holding > 0.1;
  }

  // An off-beat at share s of the beat gives peaks at s and at 1 - s after every beat.
  double find_swing(double beat) const {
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
      if (height[step] < height[step + 1] || (step > 0 && height[step] < height[step - 1]))
        continue;
      // A peak at the half means straight time, even beside the higher one of dotted rhythms.
      const double rise = (height[step] - trough) * (step <= straight_steps ? 3 : 1);
      if (rise <= best_rise) continue;
      best_rise = rise;
      best = step;
    }
    return best < 0 ? 0 : share(best <= straight_steps ? 0 : best);
  }

  const Periodicity& song_;
  LagCurve likeness_;
  LagCurve onsets_;
  LagCurve onset_peaks_;
  LagCurve pulse_;
};

}  // namespace

Rhythm estimate_rhythm(const Periodicity& periodicity, const RhythmOptions& options) {
  if (!is_long_enough(periodicity)) return {};
  const RhythmReader reader(periodicity);
  const double beat = reader.find_beat(options);
  return beat > 0 ? reader.describe(beat) : Rhythm{};
}

Rhythm rhythm_at_tempo(const Periodicity& periodicity, double bpm) {
  if (!is_long_enough(periodicity) || bpm <= 0) return {.bpm = bpm};
  return RhythmReader(periodicity).describe(60 / bpm);
}

}  // namespace sonatlas::rhythm
