#include "jobs/embed/stored_fit.hpp"

#include <algorithm>
#include <charconv>
#include <numeric>

#include "engine/embedding/glyph_parameters.hpp"

namespace sonatlas::jobs {
namespace {

constexpr std::int64_t fit_version = 1;

struct StoredLayout {
  const char* name;
  Matrix Layouts::*values;
  Index dimensions;
};
constexpr StoredLayout stored_layouts[] = {{"/embedding/mds", &Layouts::mds, 2},
                                           {"/embedding/umap2", &Layouts::umap2, 2},
                                           {"/embedding/umap8", &Layouts::umap8, 8},
                                           {"/embedding/umap1", &Layouts::umap1, 1}};

std::vector<std::string> fit_sections() { return {"similarity", "mds", "umap"}; }

// When the songs change, analyze moves the layouts to /previous.
std::string layout_prefix(const store::Library& library) {
  return library.has("/previous/placed") ? "/previous" : "";
}

bool has_layouts(const store::Library& library) {
  return library.has("/fit/glyph_scale") &&
         library.number_attribute("/fit", "version") == fit_version &&
         std::all_of(std::begin(stored_layouts), std::end(stored_layouts),
                     [&](const StoredLayout& layout) {
                       const std::string name = layout_prefix(library) + layout.name;
                       return library.has(name) &&
                              library.info(name).shape == Shape{library.size(), layout.dimensions};
                     });
}

std::uint64_t fitted_seed(const store::Library& library) {
  const std::string text = library.text_attribute("/fit", "seed");
  std::uint64_t seed = 0;
  std::from_chars(text.data(), text.data() + text.size(), seed);
  return seed;
}

}  // namespace

FitState fit_state(const store::Library& library, const Settings& settings, std::uint64_t seed) {
  if (!has_layouts(library) || (seed != 0 && seed != fitted_seed(library))) return FitState::none;
  Settings fitted;
  fitted.load_toml(library.text_attribute("/fit", "settings"), "the library's /fit");
  const bool same = settings.differences(fitted, fit_sections()).empty();
  // These two decide only how much is stored.
  for (const char* key : {"similarity.neighbors", "similarity.stored_kl_songs"}) {
    fitted.set(key, settings.value(key));
  }
  if (!settings.differences(fitted, fit_sections()).empty()) return FitState::none;
  const bool whole = layout_prefix(library).empty() && library.has("/neighbors/index") &&
                     library.has("/embedding/order") && library.has("/glyph/parameters");
  return same && whole ? FitState::current : FitState::reusable;
}

Fit read_fit(const store::Library& library) {
  Fit fit{.glyph_scale = library.table("/fit/glyph_scale"),
          .seed = fitted_seed(library),
          .placed_since = static_cast<Index>(library.number_attribute("/fit", "placed_songs"))};
  const std::string prefix = layout_prefix(library);
  for (const StoredLayout& layout : stored_layouts)
    fit.layouts.*layout.values = library.table(prefix + layout.name);
  const auto placed = prefix.empty()
                          ? std::vector<std::uint8_t>(library.size(), 1)
                          : library.read<std::uint8_t>("/previous/placed", 0, library.size());
  for (Index row = 0; row < library.size(); ++row)
    (placed[row] != 0 ? fit.kept : fit.added).push_back(row);
  return fit;
}

void write_fit(store::LibraryWriter& writer, const Fit& fit, const Settings& settings) {
  for (const StoredLayout& layout : stored_layouts)
    writer.write(layout.name, fit.layouts.*layout.values);
  const Matrix& line = fit.layouts.umap1;
  std::vector<std::int32_t> order(line.rows());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return line(a, 0) < line(b, 0); });
  writer.write("/embedding/order", order);
  writer.write("/glyph/parameters",
               embedding::glyph_parameters(fit.layouts.umap8, fit.glyph_scale));
  writer.write("/fit/glyph_scale", fit.glyph_scale);
  writer.set_attribute("/fit", "version", fit_version);
  writer.set_attribute("/fit", "settings", settings.to_toml(fit_sections()));
  writer.set_attribute("/fit", "seed", std::to_string(fit.seed));
  writer.set_attribute("/fit", "placed_songs", fit.placed_since);
}

}  // namespace sonatlas::jobs
