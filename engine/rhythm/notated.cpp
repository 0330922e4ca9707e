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

// Between seconds and quarter notes from the file's start.
class ScoreClock {
 public:
  explicit ScoreClock(const midi::Score& score) {
    for (const auto [seconds, quarters_per_minute] : score.tempos) {
      marks_.push_back({seconds, quarters(seconds), quarters_per_minute / 60});
    }
  }

  double quarters(double seconds) const {
    const Mark& mark = in_force(seconds, &Mark::seconds);
    return mark.quarters + (seconds - mark.seconds) * mark.quarters_a_second;
  }
  double seconds(double quarters) const {
    const Mark& mark = in_force(quarters, &Mark::quarters);
    return mark.seconds + (quarters - mark.quarters) / mark.quarters_a_second;
  }

 private:
  struct Mark {
    double seconds = 0;
    double quarters = 0;
    double quarters_a_second = default_quarters_per_minute / 60;
  };
  const Mark& in_force(double time, double Mark::*scale) const {
    return *std::prev(std::ranges::upper_bound(marks_, std::max(time, 0.0), {}, scale));
  }

  std::vector<Mark> marks_{Mark{}};
};

// Whether twice as many notes start on an eighth as chance would put there.
bool keeps_to_beats(const midi::Score& score) {
  constexpr double slack_eighths = 0.06;
  const ScoreClock clock(score);
  double on_beat = 0;
  for (const std::vector<midi::Note>* notes : {&score.notes, &score.drums}) {
    for (const midi::Note& note : *notes) {
      const double eighths = 2 * clock.quarters(note.start_seconds);
      if (std::abs(std::remainder(eighths, 1.0)) < slack_eighths) ++on_beat;
    }
  }
  return on_beat > 4 * slack_eighths * static_cast<double>(score.notes.size() + score.drums.size());
}

// Bars of the heard length, from the beat that most heard bars start on.
void count_as_heard(Beats& beats, const Beats& heard) {
  const int length = metre_of(heard).beats_per_bar;
  std::vector<int> votes(std::max(length, 1));
  for (const Beat& first : heard) {
    if (first.position != 1 || length == 0) continue;
    const auto near = std::ranges::lower_bound(beats, first.seconds - 0.07, {}, &Beat::seconds);
    ++votes[(near - beats.begin()) % length];
  }
  const auto start = std::ranges::max_element(votes) - votes.begin();
  for (Index i = 0; i < std::ssize(beats); ++i) {
    beats[i].beats_per_bar = length;
    beats[i].position = length == 0 ? 0 : static_cast<int>((i + length - start) % length) + 1;
  }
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

Beats notated_beats(const midi::Score& score, const NotatedRhythm& notated, double from_seconds,
                    double to_seconds, const Beats& heard) {
  // The first frame lies within a hop of the first note. Nobody counts faster than this.
  constexpr double slack_seconds = 0.03;
  constexpr double shortest_beat_seconds = 0.05;
  const ScoreClock clock(score);
  std::vector<midi::TimeSignature> signatures = {{}};
  if (notated.beats_per_bar > 0) {
    signatures.insert(signatures.end(), score.time_signatures.begin(), score.time_signatures.end());
  }
  const double last = std::min(to_seconds, score.duration_seconds) - slack_seconds;
  Beats beats;
  for (std::size_t i = 0; i < signatures.size(); ++i) {
    const auto [start, count, unit] = signatures[i];
    if (count < 1 || unit < 1) continue;
    const double end = i + 1 < signatures.size() ? signatures[i + 1].seconds - 1e-4 : last;
    const double origin = clock.quarters(start);
    for (double now = std::max(start - 1e-4, from_seconds - slack_seconds);;) {
      const double number = std::max(std::ceil((clock.quarters(now) - origin) * unit / 4), 0.0);
      const double seconds = std::max(clock.seconds(origin + number * 4 / unit), now);
      if (seconds >= std::min(end, last)) break;
      beats.push_back({.seconds = seconds - from_seconds,
                       .position = static_cast<int>(std::fmod(number, count)) + 1,
                       .beats_per_bar = count,
                       .unit = unit});
      now = seconds + shortest_beat_seconds;
    }
  }
  if (notated.beats_per_bar == 0) count_as_heard(beats, heard);
  return beats;
}

}  // namespace sonatlas::rhythm
