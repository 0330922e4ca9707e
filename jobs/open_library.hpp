// A library's settings, and opening it under them.
#pragma once

#include "engine/library/library.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

// The settings that the library was written with.
Settings stored_settings(const library::Library& library);

// Opens OUT's library, and gives the context each stored setting that the user did not set.
// Throws UsageError if the user set an analysis setting to another value than the stored one. A job
// that reads only what some sections decide may name those.
library::Library open_library(Context& context, const Path& out,
                              const std::vector<std::string>& sections = {});

// What its neighbours and layouts were made with.
Settings fitted_settings(const library::Library& library);

}  // namespace sonatlas::jobs
