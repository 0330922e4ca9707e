#include "jobs/explorer/page_content.hpp"

#include <xxhash.h>

#include <algorithm>
#include <cmath>

#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/tonal/finders.hpp"
#include "jobs/label/prototype_map.hpp"
#include "render/explorer/page.hpp"
#include "render/explorer/page_text.hpp"
#include "render/tonal/key_style.hpp"

namespace sonatlas::jobs {
namespace {

// Another program may have written the library, with only the datasets that every library has.
template <class T>
Array2<T> optional_rows(const store::Library& library, const std::string& name, Index first,
                        Index count) {
  return library.has(name) ? library.table<T>(name, first, count) : Array2<T>(count, 0);
}

std::vector<float> optional_column(const store::Library& library, const std::string& name,
                                   Index first, Index count) {
  return library.has(name) ? library.read<float>(name, first, count) : std::vector<float>(count);
}

Matrix embedded_table(const store::Library& library, const std::string& name, Index cols) {
  if (!library.has(name)) {
    fail("{} has no map yet; make one with `sonatlas embed {}`", library.path().string(),
         library.path().parent_path().string());
  }
  Matrix table = library.table(name);
  if (table.rows() != library.size() || table.cols() != cols) {
    fail("{} is damaged: {} has the wrong shape", library.path().string(), name);
  }
  return table;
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

std::string shown_title(const std::string& title, const Path& file) {
  return title.empty() ? escape_invalid_utf8(file.stem().string()) : title;
}

std::string library_stamp(const store::Library& library) {
  const std::string paths = join(library.texts("/songs/path"), "\n");
  return fmt::format("{:016x}", XXH3_64bits(paths.data(), paths.size()));
}

std::string page_html(const Path& out, const store::Library& library, bool served) {
  const Path folder = std::filesystem::canonical(out);
  render::PageSongs songs{
      .name = escape_invalid_utf8(folder.filename().string()),
      .stamp = library_stamp(library),
      .folder = folder,
      .served = served,
      .titles = library.texts("/songs/title"),
      .artists = library.texts("/songs/artist"),
      .albums = library.texts("/songs/album"),
      .labels = library.texts("/songs/label"),
      .files = library.files(),
      .start_seconds = optional_column(library, "/songs/start", 0, library.size()),
      .seconds = library.read<float>("/songs/duration"),
      .tempos = library.read<float>("/songs/tempo"),
      .umap = embedded_table(library, "/embedding/umap2", 2),
      .mds = embedded_table(library, "/embedding/mds", 2),
      .glyphs = embedded_table(library, "/glyph/parameters", 8),
      .order = library.read<std::int32_t>("/embedding/order")};
  const std::vector<std::string> paths = library.texts("/songs/path");
  const std::vector<std::string> keys = library.texts("/songs/key");
  for (Index row = 0; row < library.size(); ++row) {
    songs.titles[row] = shown_title(songs.titles[row], songs.files[row]);
    if (paths[row] != escape_invalid_utf8(songs.files[row].native())) songs.tracks.push_back(row);
    songs.keys.push_back(
        static_cast<std::int8_t>(tonal::parse_key(keys[row]).value_or(tonal::unknown_key)));
  }
  return render::explorer_page(songs, page_key_model());
}

Index details_file_count(const store::Library& library) {
  return (library.size() + render::songs_per_details_file - 1) / render::songs_per_details_file;
}

std::string details_script(const store::Library& library, const std::string& stamp, Index file) {
  const Index first = file * render::songs_per_details_file;
  const Index count = std::min(render::songs_per_details_file, library.size() - first);
  const render::PageDetails details{
      .neighbors = optional_rows<std::int32_t>(library, "/neighbors/index", first, count),
      .sound_start_seconds = optional_column(library, "/songs/sound_start", first, count),
      .sound_seconds = library.read<float>(
          library.has("/songs/sound_duration") ? "/songs/sound_duration" : "/songs/duration", first,
          count),
      .ssm = optional_rows<std::uint8_t>(library, "/structure/ssm", first, count),
      .beat_spectrum = optional_rows<float>(library, "/rhythm/beat_spectrum", first, count),
      .lag_seconds = library.number_attribute("/rhythm/beat_spectrum", "lag_seconds"),
      .chroma = optional_rows<std::uint8_t>(library, "/tonal/chroma", first, count),
      .key_sequence = optional_rows<std::int8_t>(library, "/tonal/key_sequence", first, count)};
  // The matrices are most of what is written: about 8 kB a song at 128.
  const Index widest_ssm = library.size() <= 5000 ? 256 : library.size() <= 20000 ? 128 : 64;
  return render::explorer_details(stamp, file, details, widest_ssm);
}

void write_prototype_script(const Path& out, const store::Library& library, const PrototypeMap& map,
                            const std::string& problem) {
  Json set = page_prototypes(map, out);
  set["revision"] = 0;
  set["problem"] = problem;
  write_file(out / "explorer" / "prototypes.js",
             fmt::format("receivePrototypes(\"{}\",{});\n", library_stamp(library),
                         render::script_json(set)));
}

}  // namespace sonatlas::jobs
