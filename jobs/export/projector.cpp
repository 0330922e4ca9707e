#include "jobs/export/projector.hpp"

#include <algorithm>
#include <cmath>

#include "base/log.hpp"
#include "engine/formats/projector.hpp"
#include "render/atlas/sheets.hpp"
#include "views/poster.hpp"

namespace sonatlas::jobs {
namespace {

// The projector takes one square image of at most 8,192 pixels a side, in order of row. Returns
// the side of a sprite.
int write_projector_sprites(const library::SongTables& tables, int wanted_side, const Path& file) {
  const Index songs = std::ssize(tables.rows());
  const int columns = static_cast<int>(std::ceil(std::sqrt(songs)));
  const int side = std::min(wanted_side, 8192 / columns);
  render::AtlasGrid grid = render::sprite_grid(songs, side, 8192);
  grid.height = grid.width;
  const render::Poster poster = views::read_poster(tables.library(), tables.rows(), {});
  render::save_picture(sprite_sheet(poster, grid, 0, render::paint_marks_with_cairo), file);
  return side;
}

}  // namespace

std::vector<Path> write_projector(Context& context, const library::SongTables& tables,
                                  const std::vector<formats::ExportSource>& sources,
                                  const Path& folder) {
  const library::Library& library = tables.library();
  std::vector<formats::ExportSource> details;
  for (const schema::Declaration* dataset : std::initializer_list<const schema::Declaration*>{
           &schema::album, &schema::label, &schema::tempo, &schema::key, &schema::genre,
           &schema::year}) {
    if (library.has(*dataset)) details.push_back(tables.current(dataset->path));
  }
  formats::SpriteWriter sprites;
  if (library.has(schema::glyphs)) {
    sprites = [&](const Path& file) {
      return write_projector_sprites(
          tables, context.settings().get<render::AtlasOptions>().sprite_cell, file);
    };
  } else {
    log::warning("the projector will show dots; run `sonatlas embed` first to give it glyphs");
  }
  return formats::write_projector_folder(folder, sources, tables.with_song_columns(details),
                                         sprites);
}

}  // namespace sonatlas::jobs
