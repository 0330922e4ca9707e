// Joining the libraries of parts, such as shards, into a session's.
#pragma once

#include <functional>

#include "engine/library/session.hpp"

namespace sonatlas::library {

// A part is a folder or a library's file. Calls `check` for each in turn, and returns the number of
// their songs. Throws Error when one is unfinished or of a later release, when they are shards and
// one is missing, or when they hold no song.
Index survey_parts(const std::vector<Path>& parts,
                   const std::function<void(const Path& part, const Library&)>& check);

// Of a file that is in several libraries, the newest state counts, and of that the latest analysis.
// The session has begun with the parts' method. Commits it.
UpdateReport merge_parts(Session& session, const std::vector<Path>& parts, Index songs);

}  // namespace sonatlas::library
