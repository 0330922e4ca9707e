#include "engine/rhythm/beat_path.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <memory>

#include "engine/rhythm/pulse.hpp"

namespace sonatlas::rhythm {
namespace {

constexpr int tempos = path_tempos;
// A beat may be this many whole numbers of frames long, around its tempo's period.
constexpr int lengths = 4;
constexpr Index longest_beat = 72;

constexpr double unevenness_price = 60;  // times the square of the share by which a beat is off
constexpr float step_price = 0.6F;       // for the next tempo, 3% away
constexpr float leap_price = 4;          // for any tempo

struct Tempo {
  Index shortest = 0;
  std::array<float, lengths> prices{};
};

using Tempos = std::array<Tempo, tempos>;

Tempos priced_tempos(const TempoPrices& prices) {
  Tempos all;
  for (int k = 0; k < tempos; ++k) {
    const double seconds = 60 / path_tempo_bpm(k);
    const double period = seconds / pulse_hop_seconds;
    all[k].shortest = static_cast<Index>(period) - 1;
    for (int i = 0; i < lengths; ++i) {
      const double off = static_cast<double>(all[k].shortest + i) / period - 1;
      all[k].prices[i] = static_cast<float>(unevenness_price * off * off + prices[k] * seconds);
    }
  }
  return all;
}

// No beat is as short as this many frames, so they are computed side by side.
constexpr Index side_by_side = 4;
using Lanes = float __attribute__((vector_size(side_by_side * sizeof(float))));

Lanes load_lanes(const float* values) {
  Lanes lanes;
  std::memcpy(&lanes, values, sizeof lanes);
  return lanes;
}

Lanes larger(Lanes a, Lanes b) { return a > b ? a : b; }

// For each tempo and frame, the best score of beats up to one on that frame that then go on at that
// tempo. It is 0 before the song, where a path may start at any tempo.
class PathScores {
 public:
  PathScores(std::span<const float> gains, const Tempos& all)
      : tempos_(all),
        pitch_((longest_beat + std::ssize(gains) + side_by_side) | 16),
        scores_(std::make_unique_for_overwrite<float[]>(tempos * pitch_)) {
    for (int k = 0; k < tempos; ++k) std::fill_n(row(k) - longest_beat, longest_beat, 0.0F);
    std::vector<float> padded(gains.begin(), gains.end());
    padded.resize(gains.size() + side_by_side);
    for (Index t = 0; t < std::ssize(gains); t += side_by_side) advance(t, load_lanes(&padded[t]));
  }

  // The best way to a beat on frame t at tempo k, without that beat's gain: its score and length.
  std::pair<float, Index> arrival(Index t, int k) const {
    const Tempo& tempo = tempos_[k];
    std::pair<float, Index> best{-INFINITY, 0};
    for (int i = 0; i < lengths; ++i) {
      const float score = row(k)[t - tempo.shortest - i] - tempo.prices[i];
      if (score > best.first) best = {score, tempo.shortest + i};
    }
    return best;
  }

  // The tempo of the beat on frame t, with its gain, from which the best path goes on at tempo k.
  int tempo_before(Index t, float gain, int k) const {
    int best = k;
    float best_score = -INFINITY;
    const auto consider = [&](int first, int last) {
      for (int other = std::max(first, 0); other <= std::min(last, tempos - 1); ++other) {
        const float price = other == k ? 0 : std::abs(other - k) == 1 ? step_price : leap_price;
        const float score = arrival(t, other).first - price;
        if (score <= best_score) continue;
        best = other;
        best_score = score;
      }
    };
    consider(k - 1, k + 1);
    if (best_score + gain < row(k)[t]) consider(0, tempos - 1);
    return best;
  }

 private:
  float* row(int k) const { return scores_.get() + k * pitch_ + longest_beat; }

  void advance(Index t, Lanes gain) {
    std::array<Lanes, tempos> arrivals;
    Lanes best = Lanes{} - INFINITY;
    for (int k = 0; k < tempos; ++k) {
      const Tempo& tempo = tempos_[k];
      const float* before = row(k) + t - tempo.shortest;
      arrivals[k] = larger(
          larger(load_lanes(before) - tempo.prices[0], load_lanes(before - 1) - tempo.prices[1]),
          larger(load_lanes(before - 2) - tempo.prices[2],
                 load_lanes(before - 3) - tempo.prices[3]));
      best = larger(best, arrivals[k]);
    }
    best -= leap_price;
    for (int k = 0; k < tempos; ++k) {
      const Lanes near =
          larger(arrivals[std::max(k - 1, 0)], arrivals[std::min(k + 1, tempos - 1)]) - step_price;
      const Lanes score = larger(larger(arrivals[k], near), best) + gain;
      std::memcpy(row(k) + t, &score, sizeof score);
    }
  }

  const Tempos& tempos_;
  Index pitch_;  // never a power of two, which would put all rows in one set of the cache
  std::unique_ptr<float[]> scores_;
};

}  // namespace

double path_tempo_bpm(int tempo) { return 250 * std::exp2(-tempo / 24.0); }

std::vector<Index> best_beat_path(std::span<const float> gains, const TempoPrices& prices) {
  if (gains.empty()) return {};
  const Tempos all = priced_tempos(prices);
  const PathScores scores(gains, all);
  const Index frames = std::ssize(gains);
  Index t = 0;
  int tempo = 0;
  float best = -INFINITY;
  for (int k = 0; k < tempos; ++k) {
    for (Index last = std::max<Index>(frames - all[k].shortest - 2, 0); last < frames; ++last) {
      const float score = scores.arrival(last, k).first + gains[last];
      if (score <= best) continue;
      best = score;
      t = last;
      tempo = k;
    }
  }
  std::vector<Index> path;
  while (true) {
    path.push_back(t);
    t -= scores.arrival(t, tempo).second;
    if (t < 0) break;
    tempo = scores.tempo_before(t, gains[t], tempo);
  }
  std::ranges::reverse(path);
  return path;
}

}  // namespace sonatlas::rhythm
