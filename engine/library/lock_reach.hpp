// Whether a lock on a shared file system holds for the other machines too.
#pragma once

#include <string>
#include <string_view>

#include "base/files.hpp"

namespace sonatlas::library {

// `mounts` is the text of /proc/self/mounts, and `folder` has no links. Gives the file system and
// option that keep flock() to one machine, such as "nfs4, local_lock=all"; or nothing.
std::string cause_of_local_locks(std::string_view mounts, const Path& folder);

}  // namespace sonatlas::library
