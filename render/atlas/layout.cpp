#include "render/atlas/layout.hpp"

#include <algorithm>
#include <cmath>

#include "render/glyph/poster.hpp"

namespace sonatlas::render {
namespace {

constexpr int widest_atlas_cell = 400;
constexpr int narrowest_sheet = 1400;

Index divide_up(Index count, Index size) { return (count + size - 1) / size; }

// Room for the glyph and two lines of text.
int cell_height_for(int cell_width) { return cell_width * 114 / 100; }

}  // namespace

Index AtlasGrid::count(Index sheet) const { return std::min(first(1), songs - first(sheet)); }

AtlasCell AtlasGrid::cell(Index place) const {
  const int row = static_cast<int>(place % first(1) / columns);
  const int column = static_cast<int>(place % columns);
  return {place / first(1), row, column, left + column * cell_width, top + row * cell_height};
}

Mark AtlasGrid::mark(Index place, const Glyph& glyph) const {
  const AtlasCell at = cell(place);
  return {at.x + cell_width / 2.0, at.y + glyph_y, glyph_radius, &glyph};
}

AtlasGrid sheet_grid(Index songs, const AtlasOptions& options) {
  const PosterFrame full(options.width);
  const int room_x = options.width - 2 * full.side;
  const int room_y = options.height - full.top - full.bottom;
  const auto capacity = [&](int cell_width) {
    return Index{room_x / cell_width} * (room_y / cell_height_for(cell_width));
  };
  const Index per_sheet = divide_up(songs, divide_up(songs, capacity(options.cell)));

  AtlasGrid grid{.songs = songs, .width = options.width, .cell_width = widest_atlas_cell};
  while (capacity(grid.cell_width) < per_sheet) --grid.cell_width;
  grid.cell_height = cell_height_for(grid.cell_width);
  grid.columns = room_x / grid.cell_width;
  if (grid.cell_width == widest_atlas_cell && per_sheet == songs) {
    // A few songs make a squarer block on a smaller sheet.
    const Index wanted =
        std::max({static_cast<Index>(std::ceil(std::sqrt(songs))), std::min<Index>(songs, 3),
                  divide_up(songs, room_y / grid.cell_height)});
    grid.columns = static_cast<int>(std::min<Index>(grid.columns, wanted));
    grid.width = std::min(options.width,
                          std::max(grid.columns * grid.cell_width * 110 / 100, narrowest_sheet));
  }
  const PosterFrame frame(grid.width);
  grid.rows = static_cast<int>(divide_up(per_sheet, grid.columns));
  grid.left = (grid.width - grid.columns * grid.cell_width) / 2;
  grid.top = frame.top;
  grid.height = frame.top + grid.rows * grid.cell_height + frame.bottom;
  grid.glyph_radius = 0.39 * grid.cell_width;
  grid.glyph_y = 0.45 * grid.cell_width;
  return grid;
}

AtlasGrid sprite_grid(Index songs, int cell_side, int longest_side) {
  const int most = longest_side / cell_side;
  const int columns = std::min(most, static_cast<int>(std::ceil(std::sqrt(songs))));
  const Index sheets = divide_up(songs, Index{columns} * most);
  const int rows = static_cast<int>(divide_up(songs, sheets * columns));
  return {.songs = songs,
          .width = columns * cell_side,
          .height = rows * cell_side,
          .columns = columns,
          .rows = rows,
          .cell_width = cell_side,
          .cell_height = cell_side,
          // The hairline stays inside the cell, so that a sprite never bleeds into the next.
          .glyph_radius = (0.49 * cell_side - 0.5) / glyph_reach,
          .glyph_y = cell_side / 2.0};
}

}  // namespace sonatlas::render
