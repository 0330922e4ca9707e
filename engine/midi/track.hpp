// One track of a Standard MIDI File, still timed in ticks.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace sonatlas::midi {

using Ticks = std::int64_t;

struct TickedNote {
  Ticks start = 0;
  Ticks end = 0;
  int channel = 0;
  int pitch = 0;
  int velocity = 0;
};

// A change of state that reaches beyond its own track.
struct Control {
  enum class Kind {
    tempo,           // value: microseconds a quarter note
    time_signature,  // value: 256 x beats + the beat unit's logarithm
    pedal,           // value: 1 for down
    bank,            // value: the bank's high byte
    rhythm_part,     // value: 1 when Roland's GS gives the channel to drums
    xg_mode,         // Yamaha's XG is in use
  };
  Ticks tick = 0;
  Kind kind = Kind::tempo;
  int channel = 0;
  int value = 0;
};

struct Track {
  std::string name;
  std::vector<TickedNote> notes;
  std::vector<Control> controls;
  Ticks end = 0;
  std::string damage;  // why reading stopped early; empty when it did not
};

// `bytes` is the content of an MTrk chunk. Never fails: what precedes any damage is kept.
Track parse_track(std::string_view bytes);

}  // namespace sonatlas::midi
