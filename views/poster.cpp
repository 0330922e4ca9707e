#include "views/poster.hpp"

#include <xxhash.h>

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/numbers.hpp"
#include "base/text.hpp"
#include "engine/library/selection.hpp"
#include "render/glyph/vision.hpp"

namespace sonatlas::views {
namespace {

Matrix poster_table(const library::Library& library, const schema::Dataset<float>& dataset,
                    const std::vector<Index>& rows, Index least_columns) {
  library.require_embedded(dataset);
  const Matrix all = library.table(dataset);
  if (all.cols() < least_columns || !all_finite(all.flat())) {
    fail("{} of {} does not hold {} finite numbers a song", dataset.path, library.path().string(),
         least_columns);
  }
  Matrix some(std::ssize(rows), all.cols());
  for (Index i = 0; i < some.rows(); ++i) {
    std::copy_n(all.row(rows[i]).begin(), all.cols(), some.row(i).begin());
  }
  return some;
}

std::string common_folder_name(const std::vector<render::PosterSong>& songs) {
  std::string_view common = songs.front().path;
  for (const render::PosterSong& song : songs) {
    const auto differs =
        std::mismatch(common.begin(), common.end(), song.path.begin(), song.path.end());
    common = {common.begin(), differs.first};
  }
  const std::string name = Path(common).parent_path().filename();
  return name.empty() ? "Music" : name;
}

}  // namespace

render::Poster read_poster(const library::Library& library, const std::vector<Index>& rows,
                           const PosterStyle& style) {
  const Matrix parameters =
      render::with_local_contrast(poster_table(library, schema::glyphs, rows, render::glyph_axes),
                                  style.contrast_percent / 100);
  const Matrix positions =
      poster_table(library, style.embedding == "mds" ? schema::mds : schema::umap2, rows, 2);
  const std::vector<std::string> paths = library.read(schema::path);
  const std::vector<std::string> titles = song_titles(library);
  const std::vector<std::string> artists = library.read(schema::artist);
  const std::vector<std::string> labels = library.read(schema::label);

  render::Poster poster{.deuteranomaly = style.deuteranomaly};
  poster.songs.reserve(rows.size());
  for (Index i = 0; i < std::ssize(rows); ++i) {
    const Index row = rows[i];
    render::Glyph glyph = render::make_glyph(parameters.row(i));
    if (style.deuteranomaly) {
      glyph.outer = render::with_deuteranomaly(glyph.outer);
      glyph.inner = render::with_deuteranomaly(glyph.inner);
    }
    const render::GlyphPoint position{positions(i, 0), positions(i, 1)};
    poster.songs.push_back(
        {row, paths[row], titles[row], artists[row], labels[row], glyph, position});
  }
  if (library.has(schema::tags) && library.has(schema::tag_names)) {
    poster.tags = poster_table(library, schema::tags, rows, 0);
    poster.tag_names = library.read(schema::tag_names);
  }
  poster.title = style.title.empty() ? common_folder_name(poster.songs) : style.title;
  std::vector<std::string> notes;
  if (style.contrast_percent > 0) {
    notes.push_back(fmt::format("local contrast {:g}%", style.contrast_percent));
  }
  if (style.deuteranomaly) notes.emplace_back("as seen with deuteranomaly");
  poster.note = join(notes, "  ·  ");
  return poster;
}

std::string poster_digest(const render::Poster& poster, const std::string& settings) {
  XXH64_hash_t hash = 0;
  const auto add = [&](const void* bytes, std::size_t size) { hash = XXH64(bytes, size, hash); };
  const auto add_text = [&](const std::string& text) { add(text.data(), text.size()); };
  for (const std::string* text : {&settings, &poster.title, &poster.note}) add_text(*text);
  for (const render::PosterSong& song : poster.songs) {
    for (const std::string* text : {&song.path, &song.title, &song.artist, &song.label}) {
      add_text(*text);
    }
    add(&song.id, sizeof song.id);
    add(&song.glyph, sizeof song.glyph);
    add(&song.position, sizeof song.position);
  }
  add(poster.tags.data(), poster.tags.flat().size_bytes());
  for (const std::string& name : poster.tag_names) add_text(name);
  return fmt::format("{:016x}", hash);
}

}  // namespace sonatlas::views
