// Progress on standard error.
#pragma once

namespace sonatlas::cli {

// From now on: a bar with rate and time left on a terminal, and a plain line now and then
// elsewhere.
void show_progress();

}  // namespace sonatlas::cli
