// The map: every song at its place in two dimensions.
#pragma once

#include "render/canvas.hpp"
#include "render/glyph/marks.hpp"
#include "render/glyph/poster.hpp"
#include "render/map/options.hpp"

namespace sonatlas::render {

// Glyphs with titles for a few hundred songs, glyphs alone up to options.glyph_limit, and beyond
// that dots, with a glyph in each neighbourhood. The poster must outlive the picture.
Picture map_picture(const Poster& poster, const MapOptions& options, const MarkPainter& painter);

}  // namespace sonatlas::render
