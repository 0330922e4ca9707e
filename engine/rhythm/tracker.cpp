#include "engine/rhythm/tracker.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "engine/rhythm/beat_path.hpp"

namespace sonatlas::rhythm {
namespace {

// A beat pays if it is this high beside the peaks around it. Lower, and off-beats count too.
constexpr float break_even = 0.5F;
// Beats whose chance stays under this are the tracker's own invention.
constexpr double least_chance = 0.12;
// What so many such beats must lack in all to be left out, for each end of the gap.
constexpr double gap_price = 0.5;

std::vector<float> beat_chances(const Matrix& scores) {
  std::vector<float> chances(scores.rows());
  for (Index t = 0; t < scores.rows(); ++t) chances[t] = 1 / (1 + std::exp(-scores(t, 0)));
  return chances;
}

// What a beat on each frame gains: its height as a share of the usual peak of the seconds around.
// The network is less sure of some music than of other, and that should not slow the tempo.
std::vector<float> beat_gains(const std::vector<float>& chances) {
  constexpr Index block = 43;  // a second
  constexpr Index reach = 4;
  constexpr float faintest_peak = 0.15F;
  const Index frames = std::ssize(chances);
  std::vector<float> gains(frames);
  std::vector<float> peaks((frames + block - 1) / block);
  for (Index t = 0; t < frames; ++t) {
    const float root = std::sqrt(chances[t]);
    gains[t] = root * std::sqrt(root);
    peaks[t / block] = std::max(peaks[t / block], gains[t]);
  }
  for (Index b = 0; b < std::ssize(peaks); ++b) {
    float sum = 0;
    float count = 0;
    for (Index near = std::max<Index>(b - reach, 0);
         near < std::min(b + reach + 1, std::ssize(peaks)); ++near, ++count) {
      sum += peaks[near];
    }
    const float usual = std::max(sum / count, faintest_peak);
    // Where nothing is heard a beat costs little, so that the tempo carries on through it.
    const float price = break_even * std::min(sum / count / faintest_peak, 1.0F);
    for (Index t = b * block; t < std::min((b + 1) * block, frames); ++t) {
      gains[t] = gains[t] / usual - price;
    }
  }
  return gains;
}

// The top of the parabola through the frame and its neighbours, if it is a peak.
double peak_seconds(const Matrix& scores, Index t) {
  double offset = 0;
  if (t > 0 && t + 1 < scores.rows()) {
    const double bend = scores(t - 1, 0) - 2 * scores(t, 0) + scores(t + 1, 0);
    if (bend < 0)
      offset = std::clamp((scores(t - 1, 0) - scores(t + 1, 0)) / (2 * bend), -0.5, 0.5);
  }
  return (static_cast<double>(t) + offset) * pulse_hop_seconds;
}

// Nothing rises in the first frame, so a beat with which the song starts is easily missed.
std::vector<Index> with_opening_beat(std::vector<Index> path) {
  if (path.size() > 1 && std::abs(2 * path[0] - path[1]) <= 1) path.insert(path.begin(), 0);
  return path;
}

// A half-time passage keeps the count of the rest of its song.
std::vector<Index> on_one_level(const std::vector<Index>& path, const std::vector<float>& gains) {
  if (path.size() < 3) return path;
  std::vector<Index> lengths;
  for (std::size_t i = 1; i < path.size(); ++i) lengths.push_back(path[i] - path[i - 1]);
  std::ranges::sort(lengths);
  // That which holds for the middle of the time, not of the beats.
  Index rest = (path.back() - path.front()) / 2;
  const Index usual =
      *std::ranges::find_if(lengths, [&](Index length) { return (rest -= length) <= 0; });
  const auto is_about = [&](Index length, double factor) {
    return std::abs(static_cast<double>(length) - factor * static_cast<double>(usual)) <=
           1 + 0.07 * factor * static_cast<double>(usual);
  };
  std::vector<Index> even;
  for (std::size_t i = 0; i < path.size();) {
    std::size_t end = i;
    while (end + 1 < path.size() && is_about(path[end + 1] - path[end], 0.5)) ++end;
    if (end >= i + 2) {
      // A run at the song's start has no beat before it to keep in step with.
      if (i == 0 && gains[path[1]] > gains[path[0]]) ++i;
      for (; i + 2 <= end; i += 2) even.push_back(path[i]);
      even.push_back(path[i]);
      i = end + 1;
      continue;
    }
    if (!even.empty() && is_about(path[i] - even.back(), 2)) {
      even.push_back((even.back() + path[i]) / 2);
    }
    even.push_back(path[i++]);
  }
  return even;
}

// Which beats to keep, so that their chances exceed the least by most, at a price for each gap.
std::vector<bool> heard_beats(const std::vector<double>& chances) {
  std::array<double, 2> best = {-gap_price, 0};  // if the last beat is left out; if it is kept
  std::vector<std::array<bool, 2>> came_from;
  for (const double chance : chances) {
    came_from.push_back({best[1] - gap_price > best[0], best[1] >= best[0] - gap_price});
    best = {std::max(best[0], best[1] - gap_price),
            std::max(best[1], best[0] - gap_price) + chance - least_chance};
  }
  std::vector<bool> kept(chances.size());
  bool state = best[1] >= best[0];
  for (std::size_t i = chances.size(); i-- > 0; state = came_from[i][state ? 1 : 0])
    kept[i] = state;
  return kept;
}

bool is_in_pause(const features::Pauses& pauses, double seconds) {
  constexpr double margin = 0.07;
  const auto next =
      std::ranges::upper_bound(pauses, seconds - margin, {}, &features::Pause::start_seconds);
  if (next == pauses.begin()) return false;
  const features::Pause& pause = *std::prev(next);
  return seconds + margin < pause.start_seconds + pause.seconds;
}

}  // namespace

Track track_beats(const Pulse& pulse, const features::Pauses& pauses) {
  constexpr std::size_t fewest_beats = 4;
  const std::vector<float> chances = beat_chances(pulse.scores);
  const std::vector<float> gains = beat_gains(chances);
  std::vector<double> beat_chance;
  Beats sounding;
  bool resumes = false;
  for (const Index frame : with_opening_beat(on_one_level(best_beat_path(gains), gains))) {
    const double seconds = peak_seconds(pulse.scores, frame);
    if (is_in_pause(pauses, seconds)) {
      resumes = true;
      continue;
    }
    sounding.push_back({.seconds = seconds, .resumes = std::exchange(resumes, false)});
    beat_chance.push_back(chances[frame]);
  }
  Track track;
  const std::vector<bool> kept = heard_beats(beat_chance);
  for (std::size_t i = 0; i < sounding.size(); ++i) {
    if (!kept[i]) continue;
    track.beats.push_back(sounding[i]);
    if (i > 0 && !kept[i - 1]) track.beats.back().resumes = true;
    track.strength += beat_chance[i];
  }
  if (track.beats.size() < fewest_beats) return {};
  track.beats.front().resumes = false;
  track.strength /= static_cast<double>(track.beats.size());
  return track;
}

}  // namespace sonatlas::rhythm
