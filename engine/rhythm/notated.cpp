#include "engine/rhythm/notated.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace sonatlas::rhythm {
namespace {

constexpr double default_quarters_per_minute = 120;

// The median over the time from `from` to `to` of a value that each change sets.
template <class Value, class Change, class Read>
Value median_in_force(const std::vector<Change>& changes, double from, double to, Value initial,
                      const Read& read) {
  std::map<Value, double> seconds;
  double now = from;
  for (const Change& change : changes) {
    const double until = std::clamp(change.seconds, now, to);
    seconds[initial] += until - now;
    now = until;
    initial = read(change);
  }
  seconds[initial] += to - now;
  double rest = (to - from) / 2;
  for (const auto& [value, span] : seconds) {
    rest -= span;
    if (rest <= 0) return value;
  }
  return initial;
}

// Whether twice as many notes start on an eighth as chance would put there.
bool keeps_to_beats(const midi::Score& score) {
  constexpr double slack_eighths = 0.06;
  double on_beat = 0;
  for (const std::vector<midi::Note>* notes : {&score.notes, &score.drums}) {
    midi::TempoChange current{0, default_quarters_per_minute};
    double eighths = 0;
    auto next = score.tempos.begin();
    const auto eighths_at = [&](double seconds) {
      return eighths + (seconds - current.seconds) * current.quarters_per_minute / 30;
    };
    for (const midi::Note& note : *notes) {
      for (; next != score.tempos.end() && next->seconds <= note.start_seconds; ++next) {
        eighths = eighths_at(next->seconds);
        current = *next;
      }
      if (std::abs(std::remainder(eighths_at(note.start_seconds), 1.0)) < slack_eighths) ++on_beat;
    }
  }
  return on_beat > 4 * slack_eighths * static_cast<double>(score.notes.size() + score.drums.size());
}

}  // namespace

NotatedRhythm notated_rhythm(const midi::Score& score, double from_seconds, double to_seconds,
                             const Rhythm& heard) {
  if (!keeps_to_beats(score)) return {};
  const double tempo =
      median_in_force(score.tempos, from_seconds, to_seconds, default_quarters_per_minute,
                      [](const midi::TempoChange& change) { return change.quarters_per_minute; });
  if (std::abs(tempo - default_quarters_per_minute) < 0.01) {
    if (heard.bpm == 0 || std::abs(std::remainder(std::log2(heard.bpm / tempo), 1.0)) > 0.05)
      return {};
  }
  const auto [beats, unit] = median_in_force(score.time_signatures, from_seconds, to_seconds,
                                             std::pair{0, 4}, [](const midi::TimeSignature& each) {
                                               return std::pair{each.beats, each.beat_unit};
                                             });
  const bool overruled = beats == 4 && unit == 4 && heard.beats_per_bar != 4 &&
                         heard.bar_clarity > 0.9 && std::abs(heard.bpm / tempo - 1) < 0.04;
  return {tempo, overruled ? 0 : beats, unit};
}

}  // namespace sonatlas::rhythm
