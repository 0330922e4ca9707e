// One audio or MIDI file in depth: its structure, rhythm and keys, as numbers and pictures.
#pragma once

#include <string>
#include <string_view>

#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct InspectRequest {
  Path file;
  Path folder;   // for the pictures, the video, the annotations and inspect.h5; empty: nothing is
                 // written
  Path compare;  // another performance, whose matrix is drawn beside the file's

  // Of the self-similarity matrix: "mfcc", "spectrum" or "chroma". Empty: MFCCs for audio, and the
  // spectrum for MIDI.
  std::string feature;
  int size = 800;     // cells a side, at most
  bool full = false;  // also at one pixel a frame

  // The part that is studied, in both files. 0 for `to_seconds` is the end.
  double from_seconds = 0;
  double to_seconds = 0;

  double window_seconds = 12;  // of the beat spectrogram, whose lags reach half as far
  bool video = true;
  Path clicks;  // for the part as audio, with a click on each beat; empty: none
};

struct InspectReport {
  std::string json;  // what to_json() gives
  std::string text;  // the same for a reader
};

// The [timbre], [rhythm] and [tonal] settings apply.
InspectReport inspect(Context& context, const InspectRequest& request);

// docs/structure.md lists the keys.
Json to_json(const InspectReport& report);

// "83.5", "1:23.5" or "1:01:23", in seconds. Throws UsageError.
double parse_time(std::string_view text);

}  // namespace sonatlas::jobs
