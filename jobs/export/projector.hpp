// A folder for TensorBoard's embedding projector.
#pragma once

#include <vector>

#include "engine/library/export_sources.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

// Writes each source's vectors, the songs' metadata, their glyphs if the library has any, and the
// configuration that ties them together. Returns the files.
std::vector<Path> write_projector(Context& context, const library::SongTables& tables,
                                  const std::vector<formats::ExportSource>& sources,
                                  const Path& folder);

}  // namespace sonatlas::jobs
