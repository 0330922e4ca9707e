#include "jobs/export/playlist.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/similarity/metric.hpp"
#include "jobs/export/smooth_path.hpp"
#include "jobs/output_folder.hpp"
#include "jobs/render/selection.hpp"
#include "jobs/similar/query.hpp"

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
  if (std::error_code ignored; equivalent(request.file, library_path(request.out), ignored)) {
    fail<UsageError>("{} is the library itself; choose another file", request.file.string());
  }
}

std::vector<PlaylistEntry> playlist_entries(const store::Library& library,
                                            const std::vector<Index>& rows) {
  const auto numbers = [&](const char* name) {
    return library.has(name) ? library.read<double>(name) : std::vector<double>(library.size());
  };
  const std::vector<std::string> paths = library.texts("/songs/path");
  const std::vector<std::string> titles = song_titles(library);
  const std::vector<std::string> artists = song_texts(library, "/songs/artist");
  const std::vector<double> durations = numbers("/songs/duration");
  const std::vector<double> starts = numbers("/songs/start");
  const std::vector<Path> files = library.files();
  std::vector<PlaylistEntry> entries;
  entries.reserve(rows.size());
  for (const Index i : rows) {
    entries.push_back({i, paths[i], titles[i], artists[i], durations[i], files[i], starts[i]});
  }
  return entries;
}

std::unique_ptr<similarity::Metric> playlist_metric(Context& context,
                                                    const store::Library& library) {
  const auto options = context.settings().get<similarity::SimilarityOptions>();
  return make_metric(context.backend(), read_features(library, options), options);
}

std::vector<PlaylistEntry> songs_like(Context& context, const store::Library& library,
                                      const std::string& query, std::vector<Index> rows,
                                      Index length) {
  const SongFinder finder(library);
  const auto metric = playlist_metric(context, library);
  std::vector<PlaylistEntry> entries;
  std::vector<float> distances;
  if (std::error_code ignored;
      std::filesystem::is_regular_file(query, ignored) && !finder.find_path(query)) {
    const store::Fields song =
        analyze_outside_song(context, query, library.text_attribute("/model", "file"));
    distances = metric->distances_from(similarity::features_of(song));
    const Path file = std::filesystem::absolute(query).lexically_normal();
    const auto& title = std::get<std::string>(song.at("/songs/title").values);
    entries.push_back({.path = escape_invalid_utf8(file.string()),
                       .title = title.empty() ? file.stem().string() : title,
                       .artist = std::get<std::string>(song.at("/songs/artist").values),
                       .file = file});
  } else {
    const Index seed = finder.require(query);
    distances = metric->distances_from(seed);
    distances[seed] = -1;
    if (!std::binary_search(rows.begin(), rows.end(), seed)) rows.push_back(seed);
  }
  std::stable_sort(rows.begin(), rows.end(),
                   [&](Index a, Index b) { return distances[a] < distances[b]; });
  rows.resize(std::min(std::ssize(rows), length - std::ssize(entries)));
  for (PlaylistEntry& entry : playlist_entries(library, rows)) entries.push_back(std::move(entry));
  return entries;
}

std::vector<Index> rows_of_path(Context& context, const store::Library& library,
                                const PlaylistRequest& request, std::vector<Index> rows,
                                Index length) {
  const SongFinder finder(library);
  const Index from = finder.require(request.from);
  const Index to = finder.require(request.to);
  if (from == to) fail<UsageError>("--from and --to are the same song, {}", finder.path(from));
  std::erase_if(rows, [&](Index row) { return row == from || row == to; });
  rows.insert(rows.begin(), {from, to});
  // The metric's own distances level off between unlike songs, and would make a leap look cheap.
  const auto metric = playlist_metric(context, library);
  const Matrix& all = metric->vectors();
  Matrix vectors(std::ssize(rows), all.cols());
  for (Index i = 0; i < vectors.rows(); ++i) {
    std::copy_n(all.row(rows[i]).begin(), all.cols(), vectors.row(i).begin());
  }
  std::vector<Index> path = smooth_path(vectors, 0, 1, length);
  for (Index& step : path) step = rows[step];
  return path;
}

// A name that cannot stand on a line of UTF-8 becomes a URL.
std::string playlist_location(const Path& file, const Path& base) {
  const std::string plain = base.empty() ? file : file.lexically_proximate(base);
  if (printable(plain) == plain && trim(plain) == plain) {
    return plain.starts_with('#') ? "./" + plain : plain;
  }
  std::string url = "file://";
  for (const unsigned char byte : file.string()) {
    const bool safe = byte < 128 && (std::isalnum(byte) != 0 || byte == '/' || byte == '.');
    url += safe ? std::string(1, static_cast<char>(byte)) : fmt::format("%{:02X}", byte);
  }
  return url;
}

std::string m3u8_text(const std::vector<PlaylistEntry>& entries, const Path& base) {
  std::string text = "#EXTM3U\n";
  for (const PlaylistEntry& entry : entries) {
    const long seconds = entry.duration_seconds > 0 ? std::lround(entry.duration_seconds) : -1;
    text += fmt::format(
        "#EXTINF:{},{}\n", seconds,
        printable(entry.artist.empty() ? entry.title : entry.artist + " - " + entry.title));
    if (entry.path != escape_invalid_utf8(entry.file.string())) {
      text += fmt::format("#EXTVLCOPT:start-time={:.3f}\n#EXTVLCOPT:stop-time={:.3f}\n",
                          entry.start_seconds, entry.start_seconds + entry.duration_seconds);
    }
    text += playlist_location(entry.file, base) + '\n';
  }
  return text;
}

}  // namespace

Playlist make_playlist(Context& context, const PlaylistRequest& request) {
  check_playlist_request(request);
  const store::Library library = open_library(context, request.out);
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
  for (const PlaylistEntry& entry : entries) {
    songs.push_back({{"id", entry.id < 0 ? Json() : Json(entry.id)},
                     {"path", entry.path},
                     {"title", entry.title},
                     {"artist", entry.artist},
                     {"duration", entry.duration_seconds}});
  }
  return {{"songs", std::move(songs)}};
}

}  // namespace sonatlas::jobs
