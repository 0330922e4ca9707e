#include "engine/rhythm/level.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace sonatlas::rhythm {
namespace {

// With 1% of slack, since a tempo is no more exact than that.
double octaves_outside(double bpm, const RhythmOptions& options) {
  return std::max({std::log2(options.slowest_bpm / (1.01 * bpm)),
                   std::log2(bpm / (1.01 * options.fastest_bpm)), 0.0});
}

Beats divided_beats(const Beats& beats, int parts) {
  Beats finer;
  for (std::size_t i = 0; i < beats.size(); ++i) {
    const bool goes_on = i + 1 < beats.size() && !beats[i + 1].resumes;
    for (int part = 0; part < (goes_on ? parts : 1); ++part) {
      Beat& beat = finer.emplace_back(beats[i]);
      if (beat.position > 0) {
        beat.position = ((beat.position - 1) * parts + part) % beat.beats_per_bar + 1;
      }
      if (part == 0) continue;
      beat.seconds = std::lerp(beat.seconds, beats[i + 1].seconds, 1.0 * part / parts);
      beat.resumes = false;
    }
  }
  return finer;
}

// The groups are counted in fours, from the first bar.
Beats grouped_beats(const Beats& beats, int size) {
  Beats coarser;
  int count = -1;
  bool resumes = false;
  for (std::size_t i = 0; i < beats.size(); ++i) {
    Beat beat = beats[i];
    resumes = resumes || beat.resumes;
    if ((beat.position > 0 ? beat.position - 1 : static_cast<int>(i)) % size != 0) continue;
    if (count >= 0 || beat.position == 1) ++count;
    beat.resumes = std::exchange(resumes, false);
    if (beat.position > 0) {
      beat.position = (count + 4) % 4 + 1;
      beat.beats_per_bar = 4;
    }
    coarser.push_back(beat);
  }
  return coarser;
}

}  // namespace

double chosen_level(const Rhythm& heard, const RhythmOptions& options) {
  if (heard.bpm == 0) return 1;
  const bool in_threes = heard.swing > 0.6;
  const int bar = heard.beats_per_bar == 0 ? 4 : heard.beats_per_bar;
  // The tracker has weighed the default already. Another likely tempo draws the count its own way.
  const double pull = options.likely_bpm - RhythmOptions{}.likely_bpm;
  const auto price = [&](double factor) {
    const double bpm = factor * heard.bpm;
    const double change = factor == 1 ? 0 : pull * (factor - 1) > 0 ? 0.25 : 10;
    return 1000 * octaves_outside(bpm, options) + change +
           std::abs(std::log2(bpm / options.likely_bpm));
  };
  const std::array factors = {1.0, in_threes ? 3.0 : 2.0, in_threes ? 3.0 : 4.0,
                              bar == 4 ? 0.5 : 1.0 / bar, 1.0 / bar};
  return *std::ranges::min_element(factors, {}, price);
}

Beats at_level(const Beats& beats, double factor) {
  return factor >= 1 ? divided_beats(beats, static_cast<int>(std::lround(factor)))
                     : grouped_beats(beats, static_cast<int>(std::lround(1 / factor)));
}

std::string range_warning(double bpm, const RhythmOptions& options) {
  if (bpm == 0 || octaves_outside(bpm, options) == 0) return {};
  return fmt::format("no pulse is within the tempo range of {:g} to {:g} BPM", options.slowest_bpm,
                     options.fastest_bpm);
}

}  // namespace sonatlas::rhythm
