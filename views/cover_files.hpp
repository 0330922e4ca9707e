// The covers of the page on disk: OUT/explorer/covers/HASH.jpg, one for each distinct picture.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "base/files.hpp"

namespace sonatlas::views {

// Writes those that are missing, and removes those that no song has any more. Gives each file's
// cover as an address from the page, or empty. A file that is as it was last time is not opened.
std::vector<std::string> write_covers(const Path& out, std::span<const Path> files);

}  // namespace sonatlas::views
