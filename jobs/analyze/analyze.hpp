// Every per-song result, into OUT/library.h5.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/files.hpp"
#include "engine/library/shard.hpp"
#include "jobs/analysis_report.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct AnalyzeRequest {
  std::vector<Path> inputs;
  Path out;
  Path model;  // a neural network's weights, or empty
  library::Shard shard;
  bool prune = false;  // remove the songs whose files are deleted or left out
  bool retry = false;  // try again the files that were skipped
  // Analyse again the songs of earlier analysis versions. `inputs` may then be empty.
  bool upgrade = false;
  // After a decoder has crashed or hung, start this program again with the same arguments, which
  // resumes in clean memory. Otherwise the decoder's thread is given up and the job goes on.
  bool may_restart = false;
  std::vector<Path> forget;  // remove the songs of these folders. `inputs` may then be empty.
  bool dry_run = false;

  // These change the [inputs] settings, which the library remembers.
  std::vector<std::string> exclude;  // are added; an empty one drops those before it
  std::optional<double> min_seconds;
  std::optional<double> max_seconds;
  bool chapters = false;
  bool midi = false;
};

// Throws Error when no song could be analysed. Whatever stops it, the same call resumes.
AnalyzeReport analyze(Context& context, const AnalyzeRequest& request);

}  // namespace sonatlas::jobs
