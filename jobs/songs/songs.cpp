#include "jobs/songs/songs.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/formats/text_formats.hpp"
#include "engine/library/export_sources.hpp"
#include "engine/library/matching.hpp"
#include "engine/library/names.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/selection.hpp"
#include "engine/rhythm/tempo.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::jobs {
namespace {

// Every declared one, whichever release made the library, and the user's own.
std::vector<formats::ExportSource> song_fields(const library::SongTables& tables) {
  std::vector<std::string> names = song_table_datasets(tables.library());
  for (const schema::Declaration* dataset : tables.library().declared().datasets) {
    if (dataset->group() == schema::path.group() && std::ranges::count(names, dataset->path) == 0)
      names.push_back(dataset->path);
  }
  std::vector<formats::ExportSource> fields;
  fields.reserve(names.size());
  for (const std::string& name : names) fields.push_back(tables.current(name));
  return tables.with_song_columns(fields);
}

// A tempo or key of low confidence has a question mark.
std::string song_lines(const library::Library& library, std::span<const Index> rows) {
  const auto paths = values_of(library, schema::path, rows);
  const auto titles = song_titles(library, rows);
  const auto artists = values_of(library, schema::artist, rows);
  const auto keys = values_of(library, schema::key, rows);
  const auto codes = library::camelot_codes(keys);
  const auto key_confidences = values_of(library, schema::key_confidence, rows);
  const auto tempos = values_of(library, schema::tempo, rows);
  const auto tempo_confidences = values_of(library, schema::tempo_confidence, rows);
  const auto durations = values_of(library, schema::duration, rows);
  const std::size_t id_width = std::to_string(library.size() - 1).size();
  std::string text;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const char* tempo_mark = tempo_confidences[i] < rhythm::least_sure_confidence ? "?" : " ";
    const char* key_mark =
        !keys[i].empty() && key_confidences[i] < tonal::least_sure_confidence ? "?" : "";
    const auto seconds = std::llround(durations[i]);
    fmt::format_to(
        std::back_inserter(text), "{:>{}}  {:>8}  {:>3} {:<9}  {:>2}:{:02}  {}{}{}\t{}\n", rows[i],
        id_width, tempos[i] > 0 ? fmt::format("{} BPM{}", std::lround(tempos[i]), tempo_mark) : "",
        codes[i], printable(keys[i]) + key_mark, seconds / 60, seconds % 60, printable(artists[i]),
        artists[i].empty() ? "" : " - ", printable(titles[i]), printable(paths[i]));
  }
  return text;
}

}  // namespace

SongsReport list_songs(const SongsRequest& request,
                       const std::function<void(std::string_view)>& take) {
  if (request.limit < 0) fail<UsageError>("--limit cannot be {}", request.limit);
  library::require_library(request.out);
  const library::Library library(library::library_path(request.out));
  std::vector<Index> rows = matching_rows(library, request.where);
  const SongsReport report{.matching = std::ssize(rows), .songs = library.size()};
  sort_rows(library, request.sort, rows);
  if (request.limit > 0) rows.resize(std::min<Index>(request.limit, report.matching));
  if (!request.json) {
    take(song_lines(library, rows));
    return report;
  }
  const auto fields = song_fields(library::SongTables(library, std::move(rows)));
  take(fmt::format("{{\"matching\": {}, \"songs\": [\n", report.matching));
  formats::stream_json_objects(fields, ",\n", take);
  take("\n]}\n");
  return report;
}

}  // namespace sonatlas::jobs
