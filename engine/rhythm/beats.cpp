#include "engine/rhythm/beats.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "base/array.hpp"
#include "base/numbers.hpp"

namespace sonatlas::rhythm {
namespace {

// Tempos closer than this, as the logarithm of their ratio, are one.
constexpr double same_tempo = 0.05;
constexpr Index fewest_steady_beats = 8;
constexpr Index pace_beats = 10;
constexpr double shortest_steady_seconds = 4;

// The length of a quarter, from the beat before this one.
double quarter_seconds(std::span<const Beat> beats, std::size_t i) {
  return (beats[i].seconds - beats[i - 1].seconds) * beats[i - 1].unit / 4;
}

bool lasts(std::span<const Beat> beats) {
  return std::ssize(beats) >= fewest_steady_beats &&
         beats.back().seconds - beats.front().seconds >= shortest_steady_seconds;
}

// Of the logarithms of some beats' lengths.
struct Pace {
  double median = 0;
  double spread = 0;  // their median distance from that
};

Pace pace_of(std::span<const double> values) {
  std::array<double, pace_beats> sorted{};
  const auto end = std::ranges::copy(values, sorted.begin()).out;
  const double median = median_in_place(std::span(sorted.begin(), end));
  std::transform(sorted.begin(), end, sorted.begin(),
                 [&](double x) { return std::abs(x - median); });
  return {median, median_in_place(std::span(sorted.begin(), end))};
}

// Appends the beats at which a new tempo starts. `first` is the place of these among all. A step
// must stand out from how much the tempo wanders either side of it, as it does in rubato.
void add_tempo_changes(std::span<const Beat> beats, Index first, std::vector<Index>& changes) {
  std::vector<double> lengths;
  std::vector<Index> starts;  // the beat at which each of those begins
  for (std::size_t i = 1; i < beats.size(); ++i) {
    if (beats[i].resumes) continue;
    lengths.push_back(std::log(std::max(quarter_seconds(beats, i), 1e-3)));
    starts.push_back(static_cast<Index>(i) - 1);
  }
  Index last = 0;
  for (Index i = pace_beats; i + fewest_steady_beats <= std::ssize(lengths); ++i) {
    const std::span<const double> next =
        std::span(lengths).subspan(i).first(std::min(pace_beats, std::ssize(lengths) - i));
    const Pace before = pace_of(std::span(lengths).subspan(i - pace_beats, pace_beats));
    const Pace after = pace_of(next);
    const double step = std::abs(after.median - before.median);
    if (step < same_tempo || step < 3 * (before.spread + after.spread)) continue;
    // A median moves before the step is reached: that is where the old tempo stops fitting best.
    Index at = i;
    double lead = 0;
    double most = 0;
    for (Index k = 0; k < std::ssize(next); ++k) {
      lead += std::abs(next[k] - after.median) - std::abs(next[k] - before.median);
      if (lead <= most) continue;
      most = lead;
      at = i + k + 1;
    }
    const Index beat = starts[std::min(at, std::ssize(starts) - 1)];
    if (!lasts(beats.subspan(last, beat + 1 - last)) || !lasts(beats.subspan(beat))) continue;
    changes.push_back(first + (last = beat));
    i = at + pace_beats / 2;
  }
}

bool have_one_metre(const auto& a, const auto& b) {
  return a.beats_per_bar == b.beats_per_bar && a.unit == b.unit;
}

bool are_alike(const Metre& a, const Metre& b) {
  return have_one_metre(a, b) && std::abs(a.bpm - b.bpm) <= same_tempo * std::min(a.bpm, b.bpm);
}

}  // namespace

Metre metre_of(std::span<const Beat> beats) {
  std::vector<double> quarters;
  std::map<std::pair<int, int>, double> seconds_in;
  for (std::size_t i = 1; i < beats.size(); ++i) {
    if (beats[i].resumes) continue;
    quarters.push_back(quarter_seconds(beats, i));
    seconds_in[{beats[i - 1].beats_per_bar, beats[i - 1].unit}] +=
        beats[i].seconds - beats[i - 1].seconds;
  }
  if (quarters.empty()) return {};
  // The mean of those near the median, in which the errors of neighbouring beats cancel.
  const double median = median_in_place(quarters);
  double sum = 0;
  double count = 0;
  for (const double quarter : quarters) {
    if (std::abs(quarter / median - 1) > 0.1) continue;
    sum += quarter;
    ++count;
  }
  const auto longest =
      std::ranges::max_element(seconds_in, {}, [](const auto& entry) { return entry.second; });
  return {60 * count / sum, longest->first.first, longest->first.second};
}

std::span<const Beat> beats_between(const Beats& beats, double from_seconds, double to_seconds) {
  return {std::ranges::lower_bound(beats, from_seconds, {}, &Beat::seconds),
          std::ranges::lower_bound(beats, std::max(from_seconds, to_seconds), {}, &Beat::seconds)};
}

std::vector<Stretch> steady_stretches(const Beats& beats) {
  if (beats.empty()) return {};
  const auto part = [&](Index first, Index end) {
    return std::span(beats).subspan(first, end - first);
  };
  // An odd bar or two is no change of metre.
  std::vector<Index> metres;
  for (Index first = 0, end = 0; first < std::ssize(beats); first = end) {
    while (end < std::ssize(beats) && have_one_metre(beats[end], beats[first])) ++end;
    if (!lasts(part(first, end))) continue;
    if (metres.empty() || !have_one_metre(beats[first], beats[metres.back()])) {
      metres.push_back(first);
    }
  }
  metres.resize(std::max<std::size_t>(metres.size(), 1));
  metres.front() = 0;
  metres.push_back(std::ssize(beats));
  std::vector<Index> starts;
  for (std::size_t i = 0; i + 1 < metres.size(); ++i) {
    starts.push_back(metres[i]);
    add_tempo_changes(part(metres[i], metres[i + 1]), metres[i], starts);
  }
  starts.push_back(std::ssize(beats));

  std::vector<Stretch> stretches;
  std::vector<Metre> kinds;
  for (std::size_t i = 0; i + 1 < starts.size(); ++i) {
    const Metre metre = metre_of(part(starts[i], starts[i + 1]));
    const auto known =
        std::ranges::find_if(kinds, [&](const Metre& kind) { return are_alike(kind, metre); });
    const auto kind = static_cast<int>(known - kinds.begin());
    if (known == kinds.end()) kinds.push_back(metre);
    if (stretches.empty() || stretches.back().kind != kind) {
      stretches.push_back({beats[starts[i]].seconds, kind});
    }
  }
  return stretches;
}

}  // namespace sonatlas::rhythm
