// Every per-song result, into OUT/library.h5.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "jobs/context.hpp"
#include "jobs/inputs/scan.hpp"

namespace sonatlas::jobs {

// One of `count` parts of the inputs, chosen by a hash of each file's path below its input.
struct Shard {
  int index = 0;
  int count = 1;
  bool operator==(const Shard&) const = default;
};

// "2/8". Throws UsageError.
Shard parse_shard(std::string_view text);

struct AnalyzeRequest {
  std::vector<Path> inputs;
  Path out;
  Path model;  // a neural network's weights, or empty
  Shard shard;
  bool prune = false;  // remove the songs whose files are gone
  bool retry = false;  // try again the files that were skipped
  // After a decoder has crashed or hung, start this program again with the same arguments, which
  // resumes in clean memory. Otherwise the decoder's thread is given up and the job goes on.
  bool may_restart = false;
};

// Counts are of songs.
struct AnalyzeReport {
  Path library;
  Index songs = 0;     // in the library now
  Index analyzed = 0;  // by this call
  Index resumed = 0;   // by an earlier call that was stopped
  Index reused = 0;    // from the library, moved ones included
  Index moved = 0;
  Index missing = 0;  // kept although their files are gone
  Index pruned = 0;
  Index warnings = 0;                 // analysed by this call or a stopped one, with a warning
  std::vector<SkippedInput> skipped;  // all that the library lists
  Index skipped_inputs = 0;           // those among this call's inputs
  double audio_seconds = 0;           // analysed by this call
  double elapsed_seconds = 0;
  bool changed = false;  // whether the library was written
};

// Throws Error when no song could be analysed. Whatever stops it, the same call resumes.
AnalyzeReport analyze(Context& context, const AnalyzeRequest& request);

// Joins the libraries in the folders `parts` into OUT's. Throws Error when their analysis settings
// or models differ, or when they are shards and one is missing.
AnalyzeReport merge(Context& context, const std::vector<Path>& parts, const Path& out);

Json analysis_json(const AnalyzeReport& report);
// What was done and reused, in a few lines.
std::string analysis_account(const AnalyzeReport& report);
std::string library_line(const AnalyzeReport& report);

}  // namespace sonatlas::jobs
