#include "engine/library/stored_fit.hpp"

#include <algorithm>
#include <charconv>

namespace sonatlas::library {
namespace {

using embedding::Layouts;

constexpr std::int64_t fit_version = 1;

constexpr std::pair<const schema::Dataset<float>*, Matrix Layouts::*> stored_layouts[] = {
    {&schema::mds, &Layouts::mds},
    {&schema::umap2, &Layouts::umap2},
    {&schema::umap8, &Layouts::umap8},
    {&schema::umap1, &Layouts::umap1},
    {&schema::glyphs, &Layouts::glyphs}};

const schema::Dataset<float>& whereabouts(const Library& library,
                                          const schema::Dataset<float>* layout) {
  if (!library.has(schema::placed)) return *layout;
  return *std::ranges::find(schema::waiting_places, layout, &schema::WaitingPlace::layout)
              ->previous;
}

bool has_layout(const Library& library, const schema::Dataset<float>* layout) {
  const schema::Dataset<float>& dataset = whereabouts(library, layout);
  return library.has(dataset) && library.shape(dataset) == dataset.least_shape(library.size());
}

}  // namespace

// Lost glyphs can be made again from the rest.
bool has_fit(const Library& library) {
  return library.has(schema::glyph_scale) && library.get(schema::fit_version) == fit_version &&
         std::ranges::all_of(stored_layouts, [&](const auto& layout) {
           return layout.first == &schema::glyphs || has_layout(library, layout.first);
         });
}

bool fit_is_whole(const Library& library) {
  return !library.has(schema::placed) && library.has(schema::neighbor_index) &&
         library.has(schema::order) && library.has(schema::glyphs);
}

std::uint64_t fitted_seed(const Library& library) {
  const std::string text = library.get(schema::fit_seed);
  std::uint64_t seed = 0;
  std::from_chars(text.data(), text.data() + text.size(), seed);
  return seed;
}

embedding::Fit read_fit(const Library& library) {
  embedding::Fit fit{.glyph_scale = library.table(schema::glyph_scale),
                     .seed = fitted_seed(library),
                     .placed_since = static_cast<Index>(library.get(schema::placed_songs))};
  for (const auto& [layout, values] : stored_layouts) {
    if (has_layout(library, layout))
      fit.layouts.*values = library.table(whereabouts(library, layout));
  }
  const auto placed = library.has(schema::placed) ? library.read(schema::placed, 0, library.size())
                                                  : std::vector<std::uint8_t>(library.size(), 1);
  for (Index row = 0; row < library.size(); ++row) {
    (placed[row] != 0 ? fit.kept : fit.added).push_back(row);
  }
  return fit;
}

void write_fit(DatasetWriter& writer, const embedding::Fit& fit, const std::string& settings) {
  for (const auto& [layout, values] : stored_layouts) writer.write(*layout, fit.layouts.*values);
  writer.write(schema::order, line_order(fit));
  writer.write(schema::glyph_scale, fit.glyph_scale);
  writer.set(schema::fit_version, fit_version);
  writer.set(schema::fit_settings, settings);
  writer.set(schema::fit_seed, std::to_string(fit.seed));
  writer.set(schema::placed_songs, fit.placed_since);
}

}  // namespace sonatlas::library
