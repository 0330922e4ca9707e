#include "jobs/playlist/playlist.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/library/features.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/selection.hpp"
#include "engine/library/song_finder.hpp"
#include "engine/similarity/smooth_path.hpp"
#include "engine/similarity/table_rows.hpp"
#include "jobs/analysis_method.hpp"
#include "jobs/open_library.hpp"

namespace sonatlas::jobs {
namespace {

constexpr int usual_playlist_length = 20;
constexpr int longest_path = 1000;

void check_playlist_request(const PlaylistRequest& request) {
  const bool path = !request.from.empty();
  if (path == request.to.empty()) fail<UsageError>("a path needs both --from and --to");
  if (path && !request.like.empty()) fail<UsageError>("give either --like, or --from and --to");
  if (request.length < 0) fail<UsageError>("the length cannot be {}", request.length);
  if (path && (request.length == 1 || request.length > longest_path)) {
    fail<UsageError>("a path has from 2 to {} songs, not {}", longest_path, request.length);
  }
  if (std::error_code ignored;
      equivalent(request.file, library::library_path(request.out), ignored)) {
    fail<UsageError>("{} is the library itself; choose another file", request.file.string());
  }
}

std::vector<formats::PlaylistEntry> playlist_entries(const library::Library& library,
                                                     const std::vector<Index>& rows) {
  std::vector<std::string> paths = values_of(library, schema::path, rows);
  std::vector<std::string> titles = song_titles(library, rows);
  std::vector<std::string> artists = values_of(library, schema::artist, rows);
  const std::vector<float> durations = values_of(library, schema::duration, rows);
  const std::vector<double> starts = values_of(library, schema::start, rows);
  std::vector<Path> files = files_of(library, rows);
  std::vector<formats::PlaylistEntry> entries;
  entries.reserve(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    entries.push_back({rows[i], std::move(paths[i]), std::move(titles[i]), std::move(artists[i]),
                       durations[i], std::move(files[i]), starts[i]});
  }
  return entries;
}

std::unique_ptr<similarity::Metric> playlist_metric(Context& context,
                                                    const library::Library& library) {
  const auto options = context.settings().get<similarity::SimilarityOptions>();
  return open_metric(context.backend(), library, options);
}

std::vector<formats::PlaylistEntry> songs_like(Context& context, const library::Library& library,
                                               const std::string& query, std::vector<Index> rows,
                                               Index length) {
  const library::SongFinder finder(library);
  const auto metric = playlist_metric(context, library);
  std::vector<formats::PlaylistEntry> entries;
  std::vector<float> distances;
  if (std::error_code ignored;
      std::filesystem::is_regular_file(query, ignored) && !finder.find_path(query)) {
    const auto [song, tags] = analyze_outside_song(context, query, library.get(schema::model_file));
    distances = metric->distances_from(library::features_of(song));
    const Path file = std::filesystem::absolute(query).lexically_normal();
    entries.push_back({.path = escape_invalid_utf8(file.string()),
                       .title = tags.title.empty() ? file.stem().string() : tags.title,
                       .artist = tags.artist,
                       .file = file});
  } else {
    const Index seed = finder.require(query);
    distances = metric->distances_from(seed);
    distances[seed] = -1;
    if (!std::binary_search(rows.begin(), rows.end(), seed)) rows.push_back(seed);
  }
  library::keep_nearest(rows, distances, length - std::ssize(entries));
  for (formats::PlaylistEntry& entry : playlist_entries(library, rows))
    entries.push_back(std::move(entry));
  return entries;
}

std::vector<Index> rows_of_path(Context& context, const library::Library& library,
                                const PlaylistRequest& request, std::vector<Index> rows,
                                Index length) {
  const library::SongFinder finder(library);
  const Index from = finder.require(request.from);
  const Index to = finder.require(request.to);
  if (from == to) fail<UsageError>("--from and --to are the same song, {}", finder.path(from));
  std::erase_if(rows, [&](Index row) { return row == from || row == to; });
  rows.insert(rows.begin(), {from, to});
  // The metric's own distances level off between unlike songs, and would make a leap look cheap.
  const auto metric = playlist_metric(context, library);
  const Matrix vectors = similarity::select_rows(metric->vectors(), rows);
  std::vector<Index> path = similarity::smooth_path(vectors, 0, 1, length);
  for (Index& step : path) step = rows[step];
  return path;
}

}  // namespace

Playlist make_playlist(Context& context, const PlaylistRequest& request) {
  check_playlist_request(request);
  const library::Library library = open_library(context, request.out);
  std::vector<Index> rows = chosen_rows(library, {request.songs, request.labels});
  const Index length = request.length > 0 ? request.length : usual_playlist_length;
  Playlist playlist;
  if (!request.like.empty()) {
    playlist.entries = songs_like(context, library, request.like, rows, length);
  } else if (!request.from.empty()) {
    playlist.entries =
        playlist_entries(library, rows_of_path(context, library, request, rows, length));
  } else {
    rows = in_atlas_order(library, rows);
    if (request.length > 0) rows.resize(std::min(std::ssize(rows), length));
    playlist.entries = playlist_entries(library, rows);
  }
  const Path folder =
      weakly_canonical(std::filesystem::current_path() / request.file.parent_path());
  playlist.m3u8 = m3u8_text(playlist.entries, request.relative ? folder : Path());
  if (!request.file.empty()) write_file(request.file, playlist.m3u8);
  return playlist;
}

Json Playlist::json() const {
  Json songs = Json::array();
  for (const formats::PlaylistEntry& entry : entries) {
    songs.push_back({{"id", entry.id < 0 ? Json() : Json(entry.id)},
                     {"path", entry.path},
                     {"title", entry.title},
                     {"artist", entry.artist},
                     {"duration", entry.duration_seconds}});
  }
  return {{"songs", std::move(songs)}};
}

}  // namespace sonatlas::jobs
