// The tempo, metre and beats that a MIDI file states.
#pragma once

#include "engine/midi/midi.hpp"
#include "engine/rhythm/beats.hpp"
#include "engine/rhythm/tempo.hpp"

namespace sonatlas::rhythm {

// Whatever the file does not state, or states without keeping to it, is 0.
struct NotatedRhythm {
  double quarters_per_minute = 0;
  int beats_per_bar = 0;
  int beat_unit = 4;
};

// What holds for the longest part of the time from `from_seconds` to `to_seconds`. A file that was
// played in freely, or written in seconds, still has a tempo and often 4/4. So the notes must fall
// on the stated beats, and those two defaults give way where `heard` plainly disagrees.
NotatedRhythm notated_rhythm(const midi::Score& score, double from_seconds, double to_seconds,
                             const Rhythm& heard);

// The file's own beats and bars in that time, counted in seconds from its start. Where `notated`
// has no metre, the bars are those of the `heard` beats, which count from the same start.
Beats notated_beats(const midi::Score& score, const NotatedRhythm& notated, double from_seconds,
                    double to_seconds, const Beats& heard);

}  // namespace sonatlas::rhythm
