#include "engine/rhythm/tracker.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "engine/rhythm/beat_path.hpp"
#include "engine/rhythm/gaps.hpp"

namespace sonatlas::rhythm {
namespace {

// A beat pays if it is this high beside the peaks around it. Lower, and off-beats count too.
constexpr float break_even = 0.45F;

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
    // Each peak counts by its own height, so that silence nearby does not lower the mean.
    float sum = 1e-9F;
    float squares = 0;
    for (Index near = std::max<Index>(b - reach, 0);
         near < std::min(b + reach + 1, std::ssize(peaks)); ++near) {
      sum += peaks[near];
      squares += peaks[near] * peaks[near];
    }
    const float usual = std::max(squares / sum, faintest_peak);
    // Where nothing is heard a beat costs little, so that the tempo carries on through it.
    const float around = std::max({peaks[std::max<Index>(b - 1, 0)], peaks[b],
                                   peaks[std::min(b + 1, std::ssize(peaks) - 1)]});
    const float price = break_even * std::min(around / usual, 1.0F);
    for (Index t = b * block; t < std::min((b + 1) * block, frames); ++t) {
      gains[t] = gains[t] / usual - price;
    }
  }
  return gains;
}

// Listeners tap near a moderate tempo, and at a period after which the song is like itself.
TempoPrices tempo_prices(const RhythmReader& reader) {
  constexpr double usual_bpm = 115;
  constexpr double oddness_price = 0.1;  // times the square of the octaves from that
  constexpr double aperiodic_price = 0.3;
  constexpr double sure_significance = 8;
  TempoPrices peaks{};
  for (int k = 0; k < path_tempos; ++k) {
    for (const double near : {0.99, 1.0, 1.01}) {
      peaks[k] = std::max(peaks[k], reader.significance(near * 60 / path_tempo_bpm(k)));
    }
  }
  const double highest = std::ranges::max(peaks);
  TempoPrices prices;
  for (int k = 0; k < path_tempos; ++k) {
    prices[k] = oddness_price * std::pow(std::log2(path_tempo_bpm(k) / usual_bpm), 2) +
                aperiodic_price * (highest - peaks[k]) / std::max(highest, sure_significance);
  }
  return prices;
}

// A long pause counts as a short rest, or the prices of its length would outweigh the music.
std::vector<Index> path_across_pauses(const std::vector<float>& gains,
                                      const features::Pauses& pauses, const TempoPrices& prices) {
  std::vector<Index> frames;
  const auto frame_at = [&](double seconds) {
    return std::min<Index>(std::llround(seconds / pulse_hop_seconds), std::ssize(gains));
  };
  Index next = 0;
  for (const auto [start, seconds] : pauses) {
    if (seconds <= longest_rest_seconds) continue;
    while (next < frame_at(start + longest_rest_seconds / 2)) frames.push_back(next++);
    next = frame_at(start + seconds - longest_rest_seconds / 2);
  }
  while (next < std::ssize(gains)) frames.push_back(next++);
  std::vector<float> kept(frames.size());
  std::ranges::transform(frames, kept.begin(), [&](Index t) { return gains[t]; });
  std::vector<Index> path = best_beat_path(kept, prices);
  for (Index& beat : path) beat = frames[beat];
  return path;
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

// The mean of the lengths near that which holds for the middle of the time. Only beats that pay
// count, since through free time the path may take any tempo. 0 if there are none.
double usual_length(const std::vector<Index>& path, const std::vector<float>& gains) {
  std::vector<Index> lengths;
  for (std::size_t i = 1; i < path.size(); ++i) {
    if (std::max(gains[path[i - 1]], gains[path[i]]) > 0.1F)
      lengths.push_back(path[i] - path[i - 1]);
  }
  if (lengths.empty()) return 0;
  std::ranges::sort(lengths);
  Index rest = std::accumulate(lengths.begin(), lengths.end(), Index{0}) / 2;
  const Index middle =
      *std::ranges::find_if(lengths, [&](Index length) { return (rest -= length) <= 0; });
  std::erase_if(lengths, [&](Index length) { return std::abs(length - middle) > 1 + middle / 16; });
  return std::accumulate(lengths.begin(), lengths.end(), 0.0) / static_cast<double>(lengths.size());
}

// A passage in half or double time keeps the count of the rest of its song.
std::vector<Index> on_one_level(const std::vector<Index>& path, const std::vector<float>& gains) {
  const double usual = usual_length(path, gains);
  if (usual == 0) return path;
  const auto length = [&](std::size_t i) { return static_cast<double>(path[i + 1] - path[i]); };
  std::vector<Index> even;
  for (std::size_t first = 0, end = 1; first + 1 < path.size(); first = end++) {
    while (end + 1 < path.size() && std::abs(length(end) / length(end - 1) - 1) < 0.25) ++end;
    const double ratio =
        static_cast<double>(path[end] - path[first]) / static_cast<double>(end - first) / usual;
    const bool too_fast = std::abs(2 * ratio - 1) < 0.05;
    const bool too_slow = std::abs(ratio / 2 - 1) < 0.05;
    // A passage keeps in step with the beat before it, or else with its own stronger beats.
    const std::size_t skipped = too_fast && first == 0 && gains[path[1]] > gains[path[0]] ? 1 : 0;
    for (std::size_t i = first + skipped; i < end; i += too_fast ? 2 : 1) {
      even.push_back(path[i]);
      if (too_slow) even.push_back((path[i] + path[i + 1]) / 2);
    }
  }
  if (even.empty() || static_cast<double>(path.back() - even.back()) > 0.6 * usual ||
      path[path.size() - 2] == even.back()) {
    even.push_back(path.back());
  }
  return even;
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

Track track_beats(const Pulse& pulse, const features::Pauses& pauses, const RhythmReader& reader) {
  constexpr std::size_t fewest_beats = 4;
  constexpr double least_strength = 0.04;
  constexpr double plain_significance = 5;
  const std::vector<float> chances = beat_chances(pulse.scores);
  const std::vector<float> gains = beat_gains(chances);
  const std::vector<Index> path = path_across_pauses(gains, pauses, tempo_prices(reader));
  std::vector<double> beat_chance;
  Beats all;
  bool resumes = false;
  for (const Index frame : with_opening_beat(on_one_level(path, gains))) {
    const double seconds = peak_seconds(pulse.scores, frame);
    // Sound that is cut off ends with a click.
    if (frame + 2 >= pulse.scores.rows()) break;
    if (is_in_pause(pauses, seconds)) {
      resumes = true;
      continue;
    }
    all.push_back({.seconds = seconds, .resumes = std::exchange(resumes, false)});
    beat_chance.push_back(chances[frame]);
  }
  const double bpm = metre_of(all).bpm;
  if (all.size() < fewest_beats || bpm == 0) return {};
  const double strength = std::accumulate(beat_chance.begin(), beat_chance.end(), 0.0) /
                          static_cast<double>(all.size());
  const std::vector<bool> kept =
      heard_beats(beat_chance, strength, reader.significance(60 / bpm) > plain_significance);
  Beats heard;
  double heard_chance = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!kept[i]) continue;
    heard.push_back(
        {.seconds = all[i].seconds, .resumes = !heard.empty() && (all[i].resumes || !kept[i - 1])});
    heard_chance += beat_chance[i];
  }
  const double heard_bpm = metre_of(heard).bpm;
  if (heard.size() >= fewest_beats && heard_bpm > 0 &&
      reader.has_pulse(60 / heard_bpm, heard_chance / static_cast<double>(heard.size()))) {
    return {.beats = std::move(heard)};
  }
  return {.guessed_bpm =
              strength > least_strength && reader.has_pulse(60 / bpm, strength) ? bpm : 0};
}

}  // namespace sonatlas::rhythm
