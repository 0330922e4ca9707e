// Any bytes give a score whose notes make sense, or an Error.
#include <cmath>
#include <cstdint>

#include "base/error.hpp"
#include "engine/midi/midi.hpp"
#include "tests/fuzz/require.hpp"

namespace {

void check_notes(const std::vector<sonatlas::midi::Note>& notes, double duration_seconds) {
  double previous = 0;
  for (const sonatlas::midi::Note& note : notes) {
    require(previous <= note.start_seconds && note.start_seconds <= note.end_seconds,
            "notes are in order");
    require(note.end_seconds <= note.release_seconds && note.release_seconds <= duration_seconds,
            "a note ends within the score");
    require(note.pitch >= 0 && note.pitch < 128 && note.velocity > 0 && note.velocity < 128,
            "values are in range");
    previous = note.start_seconds;
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const auto score = sonatlas::midi::parse_midi({reinterpret_cast<const char*>(data), size});
    require(std::isfinite(score.duration_seconds), "the duration is finite");
    check_notes(score.notes, score.duration_seconds);
    check_notes(score.drums, score.duration_seconds);
  } catch (const sonatlas::Error&) {
    return 0;
  }
  return 0;
}
