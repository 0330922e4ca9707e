#include "jobs/export/projector.hpp"

#include <algorithm>
#include <cmath>

#include "base/json.hpp"
#include "base/log.hpp"
#include "jobs/export/text_formats.hpp"
#include "jobs/render/poster.hpp"
#include "jobs/render/selection.hpp"
#include "render/atlas/sheets.hpp"

namespace sonatlas::jobs {
namespace {

// The projector takes one square image of at most 8,192 pixels a side, in order of row. Returns
// the side of a sprite.
int write_projector_sprites(const store::Library& library, int wanted_side, const Path& file) {
  const int columns = static_cast<int>(std::ceil(std::sqrt(library.size())));
  const int side = std::min(wanted_side, 8192 / columns);
  render::AtlasGrid grid = render::sprite_grid(library.size(), side, 8192);
  grid.height = grid.width;
  const render::Poster poster = read_poster(library, chosen_rows(library, {}), {});
  render::save_picture(sprite_sheet(poster, grid, 0, render::paint_marks_with_cairo), file);
  return side;
}

}  // namespace

std::vector<Path> write_projector(Context& context, const store::Library& library,
                                  const std::vector<ExportSource>& sources, const Path& folder) {
  std::vector<Path> files{folder / "projector_config.pbtxt", folder / "metadata.tsv"};
  std::vector<std::string> details{"/songs/path"};
  for (const char* name : {"/songs/album", "/songs/label", "/songs/tempo", "/songs/key"}) {
    if (library.has(name)) details.emplace_back(name);
  }
  std::vector<ExportSource> metadata =
      with_song_columns(library, find_export_sources(context, library, details));
  // The projector captions points with the first column of text.
  std::stable_partition(metadata.begin(), metadata.end(),
                        [](const ExportSource& column) { return column.name == "title"; });
  write_text_table(files.back(), metadata, TableDialect::projector_metadata);

  std::string sprite;
  if (library.has("/glyph/parameters")) {
    const int side =
        write_projector_sprites(library, context.settings().get<render::AtlasOptions>().sprite_cell,
                                files.emplace_back(folder / "sprite.png"));
    sprite = fmt::format(
        "  sprite {{\n    image_path: \"sprite.png\"\n    single_image_dim: [{0}, {0}]\n  }}\n",
        side);
  } else {
    log::warning("the projector will show dots; run `sonatlas embed` first to give it glyphs");
  }

  std::string config;
  for (const ExportSource& source : sources) {
    const std::string name = "vectors-" + source.name + ".tsv";
    write_text_table(files.emplace_back(folder / name), {source}, TableDialect::projector_vectors);
    config += fmt::format(
        "embeddings {{\n  tensor_name: {}\n  tensor_shape: [{}, {}]\n  tensor_path: {}\n"
        "  metadata_path: \"metadata.tsv\"\n{}}}\n",
        json_text(source.name), source.info.rows(), source.info.row_size(), json_text(name),
        sprite);
  }
  write_file(files.front(), config);
  return files;
}

}  // namespace sonatlas::jobs
