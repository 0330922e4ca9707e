// What a playlist is to be like, and how far an order of songs falls short of that.
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::playlist {

struct Candidate {
  double reluctance = 0;  // 0 for the song that is wanted most, and 1 for the last that would be
  double place = 0;       // on a line that the list would follow from 0 to 1, but for the wishes
  std::vector<int> artists;
  tonal::Key key = tonal::unknown_key;
  double bpm = 0;
  double seconds = 0;
  bool required = false;
};

struct Wishes {
  Index songs = 0;     // 0: any number. With `seconds`, the most
  double seconds = 0;  // 0: any length. With neither, every candidate is taken
  Index artist_gap = 0;
  bool harmonic = false;
  bool keeps_first = false;  // the first candidate begins the list
  bool is_path = false;      // the second ends it, and its places are to be evenly spread

  bool asks_for_order() const { return artist_gap > 0 || harmonic; }
};

// Places among the candidates.
using Order = std::vector<Index>;

// On the Camelot wheel, where a step is an hour or a change of letter. Keys mix if it is 0 or 1. An
// unknown key is as far from any as can be.
int wheel_steps(tonal::Key a, tonal::Key b);

// A turntable's pitch control reaches this far.
inline constexpr double small_tempo_step_percent = 6;
// 0 where a tempo is unknown.
double tempo_step_percent(double a, double b);

// A length within this of the wanted one meets the wish.
double length_tolerance_seconds(double seconds);

struct Shortfalls {
  Index close_artists = 0;  // songs that come too soon after another by their artist
  Index key_clashes = 0;
  Index tempo_leaps = 0;
  double seconds = 0;  // the whole length
};

Shortfalls shortfalls_of(std::span<const Candidate> candidates, const Order& order,
                         const Wishes& wishes);

}  // namespace sonatlas::playlist
