// Progress on standard error.
#pragma once

#include "base/progress.hpp"

namespace sonatlas::cli {

// A bar with rate and time left on a terminal, and a plain line now and then elsewhere.
JobControl::Listener progress_display();

}  // namespace sonatlas::cli
