// The atlas: the songs' glyphs, in one-dimensional order.
#pragma once

#include <string>
#include <string_view>

#include "render/atlas/layout.hpp"
#include "render/canvas.hpp"
#include "render/glyph/poster.hpp"

namespace sonatlas::render {

// The poster must outlive these pictures.
Picture atlas_sheet(const Poster& poster, const AtlasGrid& grid, Index sheet,
                    const MarkPainter& painter);
// The glyphs alone, on a transparent ground.
Picture sprite_sheet(const Poster& poster, const AtlasGrid& grid, Index sheet,
                     const MarkPainter& painter);

// "sheet-007", for the kind "sheet".
std::string sheet_stem(std::string_view kind, Index sheet);

// The text of atlas.json: each song's cell on the sheets and on the sprite sheets.
std::string atlas_index(const Poster& poster, const AtlasGrid& sheets, const AtlasGrid& sprites);

}  // namespace sonatlas::render
