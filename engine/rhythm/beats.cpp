#include "engine/rhythm/beats.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "base/array.hpp"

namespace sonatlas::rhythm {
namespace {

// Tempos closer than this, as the logarithm of their ratio, are one.
constexpr double same_tempo = 0.05;
constexpr Index fewest_steady_beats = 8;
constexpr double shortest_steady_seconds = 4;

// The length of a quarter, from the beat before this one.
double quarter_seconds(std::span<const Beat> beats, std::size_t i) {
  return (beats[i].seconds - beats[i - 1].seconds) * beats[i - 1].unit / 4;
}

bool lasts(std::span<const Beat> beats) {
  return std::ssize(beats) >= fewest_steady_beats &&
         beats.back().seconds - beats.front().seconds >= shortest_steady_seconds;
}

// The beat at which the tempo steps most clearly, or 0. A step must stand out from how much the
// tempo wanders either side of it, as it does in rubato.
Index tempo_step(std::span<const Beat> beats) {
  struct Sums {
    double count = 0;
    double values = 0;
    double squares = 0;
  };
  std::vector<Sums> before(beats.size());
  for (std::size_t i = 1; i < beats.size(); ++i) {
    Sums& sums = before[i] = before[i - 1];
    if (beats[i].resumes) continue;
    const double value = std::log(quarter_seconds(beats, i));
    sums = {sums.count + 1, sums.values + value, sums.squares + value * value};
  }
  Index best = 0;
  double best_gain = 0;
  double step = 0;
  const Sums all = before.back();
  for (Index i = 1; i < std::ssize(beats); ++i) {
    const auto [early, early_sum, unused] = before[i];
    const double late = all.count - early;
    if (early == 0 || late == 0 || !lasts(beats.first(i + 1)) || !lasts(beats.subspan(i))) continue;
    const double difference = early_sum / early - (all.values - early_sum) / late;
    const double gain = difference * difference * early * late / all.count;
    if (gain <= best_gain) continue;
    best = i;
    best_gain = gain;
    step = std::abs(difference);
  }
  if (step < same_tempo) return 0;
  const double wander = (all.squares - all.values * all.values / all.count - best_gain) / all.count;
  return best_gain > 25 * wander ? best : 0;
}

// Appends the beats at which a new tempo starts. `first` is the place of these among all.
void add_tempo_changes(std::span<const Beat> beats, Index first, std::vector<Index>& changes) {
  const Index step = tempo_step(beats);
  if (step == 0) return;
  add_tempo_changes(beats.first(step + 1), first, changes);
  changes.push_back(first + step);
  add_tempo_changes(beats.subspan(step), first + step, changes);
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
  const auto middle = quarters.begin() + std::ssize(quarters) / 2;
  std::nth_element(quarters.begin(), middle, quarters.end());
  double sum = 0;
  double count = 0;
  for (const double quarter : quarters) {
    if (std::abs(quarter / *middle - 1) > 0.1) continue;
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
