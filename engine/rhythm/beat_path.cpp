#include "engine/rhythm/beat_path.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <memory>

#include "engine/rhythm/pulse.hpp"

namespace sonatlas::rhythm {
namespace {

constexpr int tempos = 64;
constexpr double fastest_tempo_bpm = 250;
constexpr double tempos_an_octave = 24;
// A beat may be this many whole numbers of frames long, around its tempo's period.
constexpr int lengths = 4;
constexpr Index longest_beat = 72;

// The prices, in units of a clear beat's height.
constexpr double unevenness_price = 60;  // times the square of the share by which a beat is off
constexpr float step_price = 0.6F;       // for the next tempo, 3% away
constexpr float leap_price = 4;          // for any tempo
constexpr double usual_bpm = 115;
constexpr double oddness_price = 0.1;  // a second, times the square of the octaves from that

struct Tempo {
  Index shortest = 0;
  std::array<float, lengths> prices{};
};

const std::array<Tempo, tempos>& all_tempos() {
  static const auto table = [] {
    std::array<Tempo, tempos> all;
    for (int k = 0; k < tempos; ++k) {
      const double bpm = fastest_tempo_bpm * std::exp2(-k / tempos_an_octave);
      const double period = 60 / bpm / pulse_hop_seconds;
      all[k].shortest = static_cast<Index>(period) - 1;
      for (int i = 0; i < lengths; ++i) {
        const double off = static_cast<double>(all[k].shortest + i) / period - 1;
        all[k].prices[i] =
            static_cast<float>(unevenness_price * off * off +
                               oddness_price * std::pow(std::log2(bpm / usual_bpm), 2) * 60 / bpm);
      }
    }
    return all;
  }();
  return table;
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
  explicit PathScores(std::span<const float> gains)
      : pitch_((longest_beat + std::ssize(gains) + side_by_side) | 16),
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

  const std::array<Tempo, tempos>& tempos_ = all_tempos();
  Index pitch_;  // never a power of two, which would put all rows in one set of the cache
  std::unique_ptr<float[]> scores_;
};

}  // namespace

std::vector<Index> best_beat_path(std::span<const float> gains) {
  if (gains.empty()) return {};
  const PathScores scores(gains);
  const Index frames = std::ssize(gains);
  Index t = 0;
  int tempo = 0;
  float best = -INFINITY;
  for (int k = 0; k < tempos; ++k) {
    for (Index last = std::max<Index>(frames - all_tempos()[k].shortest - 2, 0); last < frames;
         ++last) {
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
    const int next = tempo;
    best = -INFINITY;
    for (int k = 0; k < tempos; ++k) {
      const float price = k == next ? 0 : std::abs(k - next) == 1 ? step_price : leap_price;
      const float score = scores.arrival(t, k).first - price;
      if (score <= best) continue;
      best = score;
      tempo = k;
    }
  }
  std::ranges::reverse(path);
  return path;
}

}  // namespace sonatlas::rhythm
