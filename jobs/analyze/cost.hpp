// A rough forecast of an analysis, for choosing its back end before any file is opened.
#pragma once

#include <span>

#include "jobs/analyze/file_analyzer.hpp"

namespace sonatlas::jobs {

// The time that one core would spend on the stages that a GPU can take over.
double analysis_cpu_seconds(const AnalysisRecipe& recipe,
                            std::span<const formats::InputFile> files);

}  // namespace sonatlas::jobs
