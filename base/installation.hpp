// Files that are installed with Sonatlas, wherever the installation has been put.
#pragma once

#include <initializer_list>
#include <optional>

#include "base/files.hpp"

namespace sonatlas {

// The file of this name in the first of `places` that has it. They start at the folder of the
// program, or of the shared library or Python extension that holds this code.
std::optional<Path> find_installed(std::initializer_list<const char*> places, const Path& name);

// What only the self-contained wheel carries, for a system that may have none of its own.
std::optional<Path> find_bundled(const Path& name);

}  // namespace sonatlas
