// From the settings to the way in which songs are analysed.
#pragma once

#include <optional>

#include "engine/analysis/single_file.hpp"
#include "engine/library/method.hpp"
#include "engine/neural/model.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

analysis::AnalysisOptions analysis_options(const Settings& settings);

// Why songs analysed in this way cannot stand beside the library's, one line a reason. The analysis
// version is none: songs of all versions are compared.
std::vector<std::string> analysis_differences(const Settings& settings,
                                              const library::ModelInfo& model,
                                              const library::Library& library);

// `old` is the library that the songs will join, or null.
library::Method analysis_method(const Settings& settings, const library::ModelInfo& model,
                                const library::Shard& shard, const library::Library* old);

// The model that the library was analysed with, if any: from `given`, or else from where it was
// then. Throws Error if it is gone or is another.
std::optional<neural::Model> model_of(const library::Library& library, const Path& given = {});

// One file as `analyze` would find it, under the context's settings (see open_library). Throws
// Error, naming the file and the cause, when it gives no song.
analysis::AnalyzedFile analyze_outside_song(Context& context, const Path& file,
                                            const std::optional<neural::Model>& model = {});

}  // namespace sonatlas::jobs
