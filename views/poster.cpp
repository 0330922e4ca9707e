#include "views/poster.hpp"

#include <xxhash.h>

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/numbers.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "engine/library/given_labels.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/selection.hpp"
#include "views/regions_traits.hpp"

namespace sonatlas::views {
namespace {

Matrix poster_table(const library::Library& library, const schema::Dataset<float>& dataset,
                    const std::vector<Index>& rows, Index least_columns) {
  library.require_embedded(dataset);
  Matrix some = table_of(library, dataset, rows);
  if (some.cols() < least_columns || !all_finite(some.flat())) {
    fail("{} of {} does not hold {} finite numbers a song", dataset.path, library.path().string(),
         least_columns);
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
  if (parameters.cols() != render::glyph_axes) {
    fail("a glyph has {} parameters, not {}", render::glyph_axes, parameters.cols());
  }

  render::Poster poster{.deuteranomaly = style.deuteranomaly};
  poster.songs.resize(rows.size());
  for (Index i = 0; i < std::ssize(rows); ++i) {
    poster.songs[i].id = rows[i];
    std::ranges::copy(parameters.row(i), poster.songs[i].parameters.begin());
    poster.songs[i].position = {positions(i, 0), positions(i, 1)};
  }
  const auto fill = [&](std::string render::PosterSong::*member, std::vector<std::string> texts) {
    for (std::size_t i = 0; i < rows.size(); ++i) poster.songs[i].*member = std::move(texts[i]);
  };
  fill(&render::PosterSong::path, values_of(library, schema::path, rows));
  fill(&render::PosterSong::title, song_titles(library, rows));
  fill(&render::PosterSong::artist, values_of(library, schema::artist, rows));
  std::vector<std::string> labels = current_labels_of(library, rows);
  unify_spellings(labels);
  fill(&render::PosterSong::label, std::move(labels));
  poster.traits = read_traits(library, rows);
  poster.title = style.title.empty() ? common_folder_name(poster.songs) : style.title;
  std::vector<std::string> notes;
  if (style.contrast_percent > 0) {
    notes.push_back(fmt::format("local contrast {:g}%", style.contrast_percent));
  }
  if (style.deuteranomaly) notes.emplace_back("as seen with deuteranomaly");
  poster.note = join(notes, "  ·  ");
  return poster;
}

render::Poster sampled_poster(const render::Poster& whole, const std::vector<Index>& sample) {
  render::Poster part{
      .title = whole.title, .note = whole.note, .deuteranomaly = whole.deuteranomaly};
  if (sample.size() < whole.songs.size()) part.sampled_from = std::ssize(whole.songs);
  auto song = whole.songs.begin();
  for (const Index row : sample) {
    song = std::ranges::find(song, whole.songs.end(), row, &render::PosterSong::id);
    part.songs.push_back(*song);
  }
  return part;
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
    add(&song.parameters, sizeof song.parameters);
    add(&song.position, sizeof song.position);
  }
  for (const render::Trait& trait : poster.traits.all) {
    add(&trait.kind, sizeof trait.kind);
    add_text(trait.words);
  }
  add(poster.traits.offsets.data(), std::span(poster.traits.offsets).size_bytes());
  add(poster.traits.held.data(), std::span(poster.traits.held).size_bytes());
  return fmt::format("{:016x}", hash);
}

}  // namespace sonatlas::views
