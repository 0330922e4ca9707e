// A folder for TensorBoard's embedding projector.
#pragma once

#include <vector>

#include "jobs/export/sources.hpp"

namespace sonatlas::jobs {

// Writes each source's vectors, the songs' metadata, their glyphs if the library has any, and the
// configuration that ties them together. Returns the files.
std::vector<Path> write_projector(Context& context, const store::Library& library,
                                  const std::vector<ExportSource>& sources, const Path& folder);

}  // namespace sonatlas::jobs
