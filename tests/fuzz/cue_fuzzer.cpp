// Any bytes as a CUE sheet: either an Error or tracks that can be cut from their file.
#include <cstdint>
#include <set>

#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/formats/cue.hpp"
#include "tests/fuzz/require.hpp"

using namespace sonatlas;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::vector<formats::CueFile> files;
  try {
    files = formats::parse_cue({reinterpret_cast<const char*>(data), size});
  } catch (const Error&) {
    return 0;
  }
  require(!files.empty(), "a sheet has a file");
  for (const formats::CueFile& file : files) {
    require(!file.name.empty() && !file.tracks.empty(), "a file has a name and a track");
    std::set<int> numbers;
    double end_seconds = 0;
    for (const formats::CueTrack& track : file.tracks) {
      const bool runs_to_the_end = &track == &file.tracks.back() && track.end_seconds == 0;
      require(track.start_seconds >= end_seconds, "tracks do not overlap");
      require(track.end_seconds > track.start_seconds || runs_to_the_end, "a track has a length");
      require(numbers.insert(track.number).second, "track numbers differ");
      require(is_utf8(track.title + track.artist + track.album), "texts are UTF-8");
      end_seconds = track.end_seconds;
    }
  }
  return 0;
}
