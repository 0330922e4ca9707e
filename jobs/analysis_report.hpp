// The account that analyze, merge and run give of a library.
#pragma once

#include <string>

#include "base/json_fwd.hpp"
#include "engine/library/update_report.hpp"

namespace sonatlas::jobs {

using AnalyzeReport = library::UpdateReport;

Json analysis_json(const AnalyzeReport& report);
// What was done and reused, in a few lines.
std::string analysis_account(const AnalyzeReport& report);
std::string library_line(const AnalyzeReport& report);

}  // namespace sonatlas::jobs
