// Writes the explorer: OUT/index.html and the files it loads from OUT/explorer/.
#pragma once

#include "base/files.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

// Reads the embedded library in `out`, and returns the page's path. The caller holds the folder's
// lock, if it needs one.
Path write_explorer(Context& context, const Path& out);

}  // namespace sonatlas::jobs
