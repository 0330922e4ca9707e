// A song's beats, and the tempos and metres that they show.
#pragma once

#include <span>
#include <vector>

namespace sonatlas::rhythm {

struct Beat {
  double seconds = 0;
  int position = 0;       // in the bar, from 1; 0 where no beat is stressed
  int beats_per_bar = 0;  // likewise
  int unit = 4;           // the note that is counted; other than a quarter only in a MIDI file
  bool resumes = false;  // the beat before it is not its neighbour: silence or free time is between

  bool operator==(const Beat&) const = default;
};
using Beats = std::vector<Beat>;  // in time order

// What holds for most of some beats. Whatever is unknown is 0.
struct Metre {
  double bpm = 0;  // of quarters
  int beats_per_bar = 0;
  int unit = 4;

  bool operator==(const Metre&) const = default;
};

Metre metre_of(std::span<const Beat> beats);

// From `from_seconds` up to `to_seconds`.
std::span<const Beat> beats_between(const Beats& beats, double from_seconds, double to_seconds);

// A stretch of one metre and about one tempo. Those that are alike in both have one kind.
struct Stretch {
  double start_seconds = 0;
  int kind = 0;
};

// The first starts with the first beat, and each other with a change that lasts.
std::vector<Stretch> steady_stretches(const Beats& beats);

}  // namespace sonatlas::rhythm
