#include "jobs/export/projector.hpp"

#include <algorithm>
#include <cmath>

#include "base/log.hpp"
#include "engine/formats/projector.hpp"
#include "engine/library/selection.hpp"
#include "render/atlas/sheets.hpp"
#include "views/poster.hpp"

namespace sonatlas::jobs {
namespace {

// The projector takes one square image of at most 8,192 pixels a side, in order of row. Returns
// the side of a sprite.
int write_projector_sprites(const library::Library& library, int wanted_side, const Path& file) {
  const int columns = static_cast<int>(std::ceil(std::sqrt(library.size())));
  const int side = std::min(wanted_side, 8192 / columns);
  render::AtlasGrid grid = render::sprite_grid(library.size(), side, 8192);
  grid.height = grid.width;
  const render::Poster poster = views::read_poster(library, chosen_rows(library, {}), {});
  render::save_picture(sprite_sheet(poster, grid, 0, render::paint_marks_with_cairo), file);
  return side;
}

}  // namespace

std::vector<Path> write_projector(Context& context, const library::Library& library,
                                  const std::vector<formats::ExportSource>& sources,
                                  const Path& folder) {
  std::vector<formats::ExportSource> details;
  for (const schema::Declaration* dataset : std::initializer_list<const schema::Declaration*>{
           &schema::album, &schema::label, &schema::tempo, &schema::key}) {
    if (library.has(*dataset)) details.push_back(stored_source(library, dataset->path));
  }
  formats::SpriteWriter sprites;
  if (library.has(schema::glyphs)) {
    sprites = [&](const Path& file) {
      return write_projector_sprites(
          library, context.settings().get<render::AtlasOptions>().sprite_cell, file);
    };
  } else {
    log::warning("the projector will show dots; run `sonatlas embed` first to give it glyphs");
  }
  return formats::write_projector_folder(folder, sources, with_song_columns(library, details),
                                         sprites);
}

}  // namespace sonatlas::jobs
