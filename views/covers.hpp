// Where a song's cover comes from: its own file, or else a picture in its folder.
#pragma once

#include <optional>
#include <string>

#include "base/files.hpp"

namespace sonatlas::views {

// The folder's cover.jpg, folder.jpg or the like, in any case. Empty if it has none.
Path folder_picture(const Path& folder);

enum class CoverSource { song, picture };

// The picture in a song's file, or a picture's own file, unchecked. Empty if there is none or it is
// too large, and nothing if the file cannot be read now.
std::optional<std::string> stored_picture(const Path& file, CoverSource source);

// A small JPEG, or empty.
std::string song_cover(const Path& file);

}  // namespace sonatlas::views
