// The layouts in a library, and what they were fitted with.
#pragma once

#include "engine/embedding/fit.hpp"
#include "engine/library/writer.hpp"

namespace sonatlas::library {

// Whether it has layouts to build on, in place or waiting for new songs.
bool has_fit(const Library& library);
// Whether all that `embed` writes is there, for the present songs.
bool fit_is_whole(const Library& library);
std::uint64_t fitted_seed(const Library& library);

// Of a library that has one.
embedding::Fit read_fit(const Library& library);

// All that is of Origin::layout and Origin::fit. `settings` is TOML.
void write_fit(DatasetWriter& writer, const embedding::Fit& fit, const std::string& settings);

}  // namespace sonatlas::library
