#include "render/atlas/sheets.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/json.hpp"
#include "base/text.hpp"
#include "render/text.hpp"

namespace sonatlas::render {
namespace {

constexpr int atlas_index_version = 1;

// In batches, since one sheet of the smallest sprites may hold a million.
void paint_sheet_glyphs(cairo_t* cairo, const Poster& poster, const AtlasGrid& grid, Index sheet,
                        const MarkPainter& painter) {
  constexpr Index batch = 16384;
  const Index end = grid.first(sheet) + grid.count(sheet);
  for (Index first = grid.first(sheet); first < end; first += batch) {
    std::vector<Glyph> glyphs(std::min(batch, end - first));
    std::vector<Mark> marks(glyphs.size());
    for (Index i = 0; i < std::ssize(glyphs); ++i) {
      glyphs[i] = poster.glyph(first + i);
      marks[i] = grid.mark(first + i, glyphs[i]);
    }
    painter(cairo, marks);
  }
}

// Titles first and then the lines below them, as changing fonts is slow.
void draw_cell_captions(cairo_t* cairo, const Poster& poster, const AtlasGrid& grid, Index sheet) {
  // Text grows more slowly than the cell, so that wider cells show more of a title.
  const double size = std::round(std::min(0.105 * grid.cell_width, 7 + 0.042 * grid.cell_width));
  for (const bool title : {true, false}) {
    const TextStyle style{.size = title ? size : std::round(0.86 * size),
                          .color = title ? ink_color : muted_color,
                          .align = Align::center,
                          .max_width = 0.94 * grid.cell_width};
    const double baseline = std::round(0.88 * grid.cell_width + (title ? 0.8 : 1.95) * size);
    for (Index i = 0; i < grid.count(sheet); ++i) {
      const PosterSong& song = poster.songs[grid.first(sheet) + i];
      const AtlasCell cell = grid.cell(grid.first(sheet) + i);
      const std::string& detail = song.artist.empty() ? song.label : song.artist;
      draw_text(cairo, title ? song.title : detail, cell.x + grid.cell_width / 2.0,
                cell.y + baseline, style);
    }
  }
}

Json sheet_list(const AtlasGrid& grid, std::string_view kind) {
  Json list = Json::array();
  for (Index sheet = 0; sheet < grid.sheets(); ++sheet) {
    list.push_back({{"file", sheet_stem(kind, sheet) + ".png"},
                    {"width", grid.width},
                    {"height", grid.height},
                    {"columns", grid.columns},
                    {"rows", grid.rows},
                    {"songs", grid.count(sheet)}});
  }
  return list;
}

std::string cell_members(const AtlasGrid& grid, Index place) {
  const AtlasCell cell = grid.cell(place);
  const Glyph any;
  const Mark mark = grid.mark(place, any);
  return fmt::format(R"("sheet":{},"row":{},"column":{},"x":{},"y":{},"width":{},"height":{},)"
                     R"("glyph":{{"x":{:.2f},"y":{:.2f},"radius":{:.2f}}})",
                     cell.sheet, cell.row, cell.column, cell.x, cell.y, grid.cell_width,
                     grid.cell_height, mark.x, mark.y, mark.radius);
}

}  // namespace

Picture atlas_sheet(const Poster& poster, const AtlasGrid& grid, Index sheet,
                    const MarkPainter& painter) {
  PosterWords words{
      .subtitle = counted(grid.songs, "song") + (grid.songs > 1 ? " in order of sound" : ""),
      .footnote =
          "Songs that sound alike look alike. Each glyph draws eight numbers as its spokes, and "
          "again as two colours and the curve of its edges."};
  if (poster.sampled_from > 0) {
    words.subtitle = fmt::format("A sample of {} out of {}, in order of sound",
                                 counted(grid.songs, "song"), counted(poster.sampled_from, "song"));
  }
  if (grid.sheets() > 1) words.corner = fmt::format("Sheet {} of {}", sheet + 1, grid.sheets());
  return {grid.width, grid.height, [=, &poster](cairo_t* cairo) {
            draw_poster_frame(cairo, poster, grid.width, grid.height, words, grid.first(sheet),
                              grid.count(sheet));
            paint_sheet_glyphs(cairo, poster, grid, sheet, painter);
            draw_cell_captions(cairo, poster, grid, sheet);
          }};
}

Picture sprite_sheet(const Poster& poster, const AtlasGrid& grid, Index sheet,
                     const MarkPainter& painter) {
  return {grid.width, grid.height, [=, &poster](cairo_t* cairo) {
            paint_sheet_glyphs(cairo, poster, grid, sheet, painter);
          }};
}

std::string sheet_stem(std::string_view kind, Index sheet) {
  return fmt::format("{}-{:03}", kind, sheet);
}

// A line a song, without a document of them all in memory.
std::string atlas_index(const Poster& poster, const AtlasGrid& sheets, const AtlasGrid& sprites) {
  std::string text = fmt::format(
      "{{\"format_version\":{},\n{}\"sheets\":{},\n\"sprites\":{},\n\"songs\":[",
      atlas_index_version,
      poster.sampled_from > 0 ? fmt::format("\"sampled_from\":{},\n", poster.sampled_from) : "",
      json_text(sheet_list(sheets, "sheet")), json_text(sheet_list(sprites, "sprite")));
  for (Index place = 0; place < sheets.songs; ++place) {
    const PosterSong& song = poster.songs[place];
    text += place == 0 ? "\n" : ",\n";
    text +=
        fmt::format(R"({{"id":{},"path":{},"title":{},"artist":{},{},"sprite":{{{}}}}})", song.id,
                    json_text(song.path), json_text(song.title), json_text(song.artist),
                    cell_members(sheets, place), cell_members(sprites, place));
  }
  return text + "\n]}\n";
}

}  // namespace sonatlas::render
