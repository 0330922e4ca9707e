// The libraries of shards, or of any folders, as one.
#pragma once

#include "jobs/analysis_report.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

// Joins the libraries in the folders `parts` into OUT's. Throws Error when their analysis settings
// or models differ, or when they are shards and one is missing.
AnalyzeReport merge(Context& context, const std::vector<Path>& parts, const Path& out);

}  // namespace sonatlas::jobs
