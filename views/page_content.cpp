#include "views/page_content.hpp"

#include <xxhash.h>

#include <algorithm>
#include <cmath>

#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/library/selection.hpp"
#include "engine/tonal/finders.hpp"
#include "render/explorer/page.hpp"
#include "render/explorer/page_text.hpp"
#include "render/tonal/key_style.hpp"

namespace sonatlas::views {
namespace {

// The page leaves out the plot of a dataset that the library lacks.
template <class T>
Array2<T> optional_rows(const library::Library& library, const schema::Dataset<T>& dataset,
                        Index first, Index count) {
  return library.has(dataset) ? library.table(dataset, first, count) : Array2<T>(count, 0);
}

template <class T>
Array2<T> embedded_table(const library::Library& library, const schema::Dataset<T>& dataset) {
  if (!library.has(dataset)) {
    fail("{} has no map yet; make one with `sonatlas embed {}`", library.path().string(),
         library.path().parent_path().string());
  }
  if (library.shape(dataset) != dataset.least_shape(library.size())) {
    fail("{} is damaged: {} has the wrong shape", library.path().string(), dataset.path);
  }
  return library.table(dataset);
}

// A correlation is linear in the chroma but for its length, so single notes give its weights.
Json page_key_model() {
  Json model;
  for (tonal::Key key = 0; key < tonal::key_count; ++key) {
    model["names"].push_back(tonal::key_name(key));
    model["colors"].push_back(css_color(render::key_color(key)));
  }
  for (int pitch = 0; pitch < 12; ++pitch) {
    tonal::Chroma note{};
    note[pitch] = 1;
    tonal::KeyScores weights = tonal::profile_scores(note, tonal::Source::audio);
    for (double& weight : weights) weight *= std::sqrt(11.0 / 12);
    model["weights"].push_back(weights);
  }
  return model;
}

}  // namespace

std::string library_stamp(const library::Library& library) {
  const std::string paths = join(library.read(schema::path), "\n");
  return fmt::format("{:016x}", XXH3_64bits(paths.data(), paths.size()));
}

std::string page_html(const Path& out, const library::Library& library, bool served) {
  const Path folder = std::filesystem::canonical(out);
  const std::vector<double> starts = library.read(schema::start);
  render::PageSongs songs{.name = escape_invalid_utf8(folder.filename().string()),
                          .stamp = library_stamp(library),
                          .folder = folder,
                          .served = served,
                          .titles = library.read(schema::title),
                          .artists = library.read(schema::artist),
                          .albums = library.read(schema::album),
                          .labels = library.read(schema::label),
                          .files = library.files(),
                          .start_seconds = {starts.begin(), starts.end()},
                          .seconds = library.read(schema::duration),
                          .tempos = library.read(schema::tempo),
                          .umap = embedded_table(library, schema::umap2),
                          .mds = embedded_table(library, schema::mds),
                          .glyphs = embedded_table(library, schema::glyphs),
                          .order = library.read(schema::order)};
  library.require_embedded(schema::order);
  const std::vector<std::string> paths = library.read(schema::path);
  const std::vector<std::string> keys = library.read(schema::key);
  for (Index row = 0; row < library.size(); ++row) {
    songs.titles[row] = library::shown_title(songs.titles[row], songs.files[row]);
    if (paths[row] != escape_invalid_utf8(songs.files[row].native())) songs.tracks.push_back(row);
    songs.keys.push_back(
        static_cast<std::int8_t>(tonal::parse_key(keys[row]).value_or(tonal::unknown_key)));
  }
  return render::explorer_page(songs, page_key_model());
}

Index details_file_count(const library::Library& library) {
  return (library.size() + render::songs_per_details_file - 1) / render::songs_per_details_file;
}

std::string details_script(const library::Library& library, const std::string& stamp, Index file) {
  const Index first = file * render::songs_per_details_file;
  const Index count = std::min(render::songs_per_details_file, library.size() - first);
  const render::PageDetails details{
      .neighbors = optional_rows(library, schema::neighbor_index, first, count),
      .sound_start_seconds = library.read(schema::sound_start, first, count),
      .sound_seconds = library.read(
          library.has(schema::sound_duration) ? schema::sound_duration : schema::duration, first,
          count),
      .ssm = optional_rows(library, schema::ssm, first, count),
      .beat_spectrum = optional_rows(library, schema::beat_spectrum, first, count),
      .lag_seconds = library.get(schema::lag_seconds),
      .chroma = optional_rows(library, schema::chroma, first, count),
      .key_sequence = optional_rows(library, schema::key_sequence, first, count)};
  // The matrices are most of what is written: about 8 kB a song at 128.
  const Index widest_ssm = library.size() <= 5000 ? 256 : library.size() <= 20000 ? 128 : 64;
  return render::explorer_details(stamp, file, details, widest_ssm);
}

Json page_prototypes(const library::PrototypeMap& map, const Path& out) {
  Json prototypes = Json::array();
  for (const library::Prototype& prototype : map.prototypes()) {
    const Path file = std::filesystem::absolute(out / prototype.file).lexically_normal();
    prototypes.push_back({{"id", prototype.id},
                          {"label", prototype.label},
                          {"color", map.color(prototype)},
                          {"title", prototype.title},
                          {"artist", prototype.artist},
                          {"song", prototype.song},
                          {"file", escape_file_name(file.string())},
                          {"start", prototype.start_seconds},
                          {"duration", prototype.seconds},
                          {"x", prototype.place.x},
                          {"y", prototype.place.y}});
  }
  return {{"revision", map.revision()},
          {"spare_color", map.spare_color()},
          {"prototypes", std::move(prototypes)}};
}

void write_prototype_script(const Path& out, const library::Library& library,
                            const library::PrototypeMap& map, const std::string& problem) {
  Json set = page_prototypes(map, out);
  set["revision"] = 0;
  set["problem"] = problem;
  write_file(out / "explorer" / "prototypes.js",
             fmt::format("receivePrototypes(\"{}\",{});\n", library_stamp(library),
                         render::script_json(set)));
}

}  // namespace sonatlas::views
