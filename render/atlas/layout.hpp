// Where each song goes on the atlas sheets and on the sprite sheets.
#pragma once

#include "render/atlas/options.hpp"
#include "render/glyph/marks.hpp"

namespace sonatlas::render {

struct AtlasCell {
  Index sheet = 0;
  int row = 0;
  int column = 0;
  int x = 0;  // of the top left corner
  int y = 0;
};

// Equal sheets of equal cells, filled row by row. A song's place is its position in that order.
struct AtlasGrid {
  Index songs = 0;
  int width = 0;
  int height = 0;
  int columns = 0;
  int rows = 0;
  int left = 0;
  int top = 0;
  int cell_width = 0;
  int cell_height = 0;
  double glyph_radius = 0;
  double glyph_y = 0;  // of its centre, from the top of the cell

  Index sheets() const { return (songs + first(1) - 1) / first(1); }
  // The places on a sheet.
  Index first(Index sheet) const { return sheet * columns * rows; }
  Index count(Index sheet) const;

  AtlasCell cell(Index place) const;
  Mark mark(Index place, const Glyph& glyph) const;
};

// The fewest sheets that the least cell allows, evenly filled with the largest cells that fit.
AtlasGrid sheet_grid(Index songs, const AtlasOptions& options);

// Square cells without margins, on sheets that are as square as may be.
AtlasGrid sprite_grid(Index songs, int cell_side, int longest_side);

}  // namespace sonatlas::render
