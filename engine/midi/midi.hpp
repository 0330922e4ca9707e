// Standard MIDI Files, read into notes timed in seconds.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace sonatlas::midi {

struct Note {
  double start_seconds = 0;
  double end_seconds = 0;      // when the key comes up
  double release_seconds = 0;  // when the sound stops: later, under the damper pedal
  int pitch = 60;              // 0 to 127; 60 is middle C
  int velocity = 64;           // 1 to 127
  int channel = 0;             // 0 to 15

  bool operator==(const Note&) const = default;
};

struct TempoChange {
  double seconds = 0;
  double quarters_per_minute = 120;
};

struct TimeSignature {
  double seconds = 0;
  int beats = 4;
  int beat_unit = 4;
};

// Key signatures are not read: keys are found from the notes.
struct Score {
  int format = 0;  // 0, 1 or 2
  int tracks = 0;
  std::string title;        // the first track's name, in the file's own encoding
  std::vector<Note> notes;  // by start, then pitch; without drums
  std::vector<Note> drums;  // likewise
  std::vector<TempoChange> tempos;
  std::vector<TimeSignature> time_signatures;
  double duration_seconds = 0;        // to the last event
  std::vector<std::string> warnings;  // damage that was read around
};

inline constexpr std::int64_t largest_file_bytes = std::int64_t{64} << 20;
inline constexpr std::size_t wrapper_bytes = 4096;  // how far into a file its header may lie

// By a file's first bytes: "MThd", bare or in a RIFF or MacBinary wrapper.
bool is_midi(std::string_view head);

// Throws Error, naming the cause, for what is no MIDI file. Of a damaged one it keeps the notes
// before the damage in each track. A file without notes is valid.
Score parse_midi(std::string_view bytes);

}  // namespace sonatlas::midi
