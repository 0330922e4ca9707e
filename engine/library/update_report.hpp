// What a change to a library came to.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "base/array.hpp"
#include "engine/formats/scan.hpp"

namespace sonatlas::library {

// Counts are of songs.
struct UpdateReport {
  Path library;
  Index songs = 0;     // in the library now
  Index analyzed = 0;  // by this call
  Index resumed = 0;   // by an earlier call that was stopped
  Index reused = 0;    // from the library, moved ones included
  Index moved = 0;
  Index missing = 0;              // kept although their files are gone
  std::map<Path, Index> offline;  // those of them whose folder is absent or empty, by that folder
  Index unwanted = 0;             // kept although the options now leave them out
  Index left_out = 0;             // files, folders and tracks among this call's inputs
  Index pruned = 0;
  Index forgotten = 0;
  std::vector<std::string> removed;  // the paths of those two kinds
  Index tagged = 0;                  // whose genres, years and so on were filled in
  Index upgraded = 0;                // now of a later analysis version than before
  Index outdated = 0;                // still of an earlier one than this release's
  Index warnings = 0;                // analysed by this call or a stopped one, with a warning
  Index mp3_files = 0;               // files, not songs: those that this process decoded
  Index mp3_fallbacks = 0;           // those of them that FFmpeg did
  std::vector<formats::SkippedInput> skipped;  // all that the library lists
  Index skipped_inputs = 0;                    // those among this call's inputs
  double audio_seconds = 0;                    // analysed by this call
  double elapsed_seconds = 0;
  bool changed = false;                   // whether the library was written
  std::optional<Index> files_to_analyze;  // only in a dry run
};

}  // namespace sonatlas::library
