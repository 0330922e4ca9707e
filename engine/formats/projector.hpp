// The files of TensorBoard's embedding projector.
#pragma once

#include "engine/formats/export_source.hpp"

namespace sonatlas::formats {

// Draws every row's picture into one file, and returns a picture's side in pixels.
using SpriteWriter = std::function<int(const Path& file)>;

// `sprites` may be empty. Returns the files, with the configuration first.
std::vector<Path> write_projector_folder(const Path& folder,
                                         const std::vector<ExportSource>& vectors,
                                         std::vector<ExportSource> metadata,
                                         const SpriteWriter& sprites);

}  // namespace sonatlas::formats
