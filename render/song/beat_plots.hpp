// A song's beats: over its whole length, and close up.
#pragma once

#include "render/song/song_plots.hpp"

namespace sonatlas::render {

struct BeatMark {
  double seconds = 0;
  int position = 0;  // in the bar, from 1; 0 where unknown
};

// Each beat at the height of its own tempo, under the sections.
Plot beats_plot(std::span<const BeatMark> beats, const Axis& time,
                const std::vector<SectionMark>& sections);

// The beats over a curve of how much the sound rises, whose values lie `step_seconds` apart from
// `start_seconds` on. Only what lies within `time` is drawn.
Plot close_beats_plot(std::span<const BeatMark> beats, std::span<const float> rises,
                      double start_seconds, double step_seconds, const Axis& time);

}  // namespace sonatlas::render
