// No job writes over what it reads.
#pragma once

#include <vector>

#include "engine/library/library.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

// Throws UsageError if `output` is, by any name, one of `inputs` or a settings file.
void refuse_to_replace(Context& context, const Path& output, std::vector<Path> inputs);

// The same for the library, its prototypes and its music.
void refuse_to_replace_library(Context& context, const Path& output,
                               const library::Library& library);

}  // namespace sonatlas::jobs
