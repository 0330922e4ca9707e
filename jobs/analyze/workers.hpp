// Files through a pool of workers, with a bounded queue back to the calling thread.
#pragma once

#include "jobs/analyze/file_analyzer.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

// Calls `accept` once for each file, in any order, and `tick` several times a second, both on this
// thread. On Ctrl-C or a failure of the back end, hands over what is finished before it throws.
void analyze_files(Context& context, AnalysisRecipe recipe, std::vector<formats::InputFile> files,
                   const std::function<void(const library::FileResult&)>& accept,
                   const std::function<void()>& tick = {});

}  // namespace sonatlas::jobs
