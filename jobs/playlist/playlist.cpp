#include "jobs/playlist/playlist.hpp"

#include <algorithm>
#include <memory>
#include <optional>

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "engine/library/features.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/selection.hpp"
#include "engine/library/song_finder.hpp"
#include "engine/similarity/smooth_path.hpp"
#include "engine/similarity/table_rows.hpp"
#include "jobs/analysis_method.hpp"
#include "jobs/open_library.hpp"
#include "jobs/own_inputs.hpp"
#include "jobs/playlist/candidates.hpp"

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

std::shared_ptr<similarity::Metric> playlist_metric(Context& context,
                                                    const library::Library& library) {
  const auto options = context.settings().get<similarity::SimilarityOptions>();
  return open_metric(context.backend(), library, options);
}

// One kind of playlist.
struct Plan {
  Picker pick;
  std::vector<Index> named;                       // are in it although they may be no candidates
  std::optional<analysis::AnalyzedFile> outside;  // a seed that is not in the library
};

Plan plan_sorted(const library::Library& library, Index length) {
  const bool has_order = library.has(schema::order);
  if (!has_order) log::warning("the songs are in the order of their paths; `embed` sorts by sound");
  return {[&library, has_order, length](std::vector<Index> rows) {
    if (has_order) rows = in_atlas_order(library, rows);
    if (length > 0) rows.resize(std::min(std::ssize(rows), length));
    return rows;
  }};
}

Plan plan_like(Context& context, const library::Library& library, const std::string& query,
               Index length) {
  const library::SongFinder finder(library);
  const auto metric = playlist_metric(context, library);
  Plan plan;
  std::vector<float> distances;
  if (std::error_code ignored;
      std::filesystem::is_regular_file(query, ignored) && !finder.find_path(query)) {
    plan.outside = analyze_outside_song(context, query, library.get(schema::model_file));
    plan.named = {library::outside_row};
    distances = metric->distances_from(library::features_of(plan.outside->song));
    --length;
  } else {
    plan.named = {finder.require(query)};
    distances = metric->distances_from(plan.named.front());
    distances[plan.named.front()] = -1;
  }
  plan.pick = [distances = std::move(distances), length](std::vector<Index> rows) {
    library::keep_nearest(rows, distances, length);
    return rows;
  };
  return plan;
}

Plan plan_path(Context& context, const library::Library& library, const PlaylistRequest& request,
               Index length) {
  const library::SongFinder finder(library);
  const Index from = finder.require(request.from);
  const Index to = finder.require(request.to);
  if (from == to) fail<UsageError>("--from and --to are the same song, {}", finder.path(from));
  const auto pick = [=, metric = playlist_metric(context, library)](std::vector<Index> rows) {
    std::erase_if(rows, [&](Index row) { return row == from || row == to; });
    rows.insert(rows.begin(), {from, to});
    // The metric's own distances level off between unlike songs, and would make a leap look cheap.
    const Matrix vectors = similarity::select_rows(metric->vectors(), rows);
    std::vector<Index> path = similarity::smooth_path(vectors, 0, 1, length);
    for (Index& step : path) step = rows[step];
    return path;
  };
  return {pick, {from, to}};
}

Plan plan_playlist(Context& context, const library::Library& library,
                   const PlaylistRequest& request) {
  const Index length = request.length > 0 ? request.length : usual_playlist_length;
  if (!request.like.empty()) return plan_like(context, library, request.like, length);
  if (!request.from.empty()) return plan_path(context, library, request, length);
  return plan_sorted(library, request.length);
}

formats::PlaylistEntry outside_entry(const Path& name, const analysis::AnalyzedFile& seed) {
  const Path file = std::filesystem::absolute(name).lexically_normal();
  return {.path = escape_invalid_utf8(file.string()),
          .title = library::shown_title(seed.tags.title, file),
          .artist = seed.tags.artist,
          .duration_seconds = seed.song.extent.seconds,
          .file = file};
}

}  // namespace

Playlist make_playlist(Context& context, const PlaylistRequest& request) {
  check_playlist_request(request);
  const library::Library library = open_library(context, request.out);
  std::vector<Path> inputs(request.songs.begin(), request.songs.end());
  inputs.emplace_back(request.like);
  refuse_to_replace(context, request.file, inputs);
  refuse_to_replace_library(context, request.file, library);

  std::vector<Index> candidates = chosen_rows(library, {request.songs, request.labels});
  Plan plan = plan_playlist(context, library, request);
  for (const Index row : plan.named) {
    const auto place = std::ranges::lower_bound(candidates, row);
    const bool is_new = place == candidates.end() || *place != row;
    if (is_new && row != library::outside_row) candidates.insert(place, row);
  }
  const std::vector<bool> gone = gone_songs(library);
  const auto is_gone = [&](Index row) { return row != library::outside_row && gone[row]; };
  Playlist playlist{.missing = static_cast<Index>(std::erase_if(candidates, is_gone))};
  if (candidates.empty() && playlist.missing > 0) {
    fail("there is nothing to play: the files of all the chosen songs are gone");
  }
  std::erase_if(plan.named, is_gone);
  const Picker pick = [&](const std::vector<Index>& rows) {
    std::vector<Index> picks = plan.pick(rows);
    std::erase_if(picks, is_gone);  // the ends of a path
    return picks;
  };
  const Picked picked =
      request.keep_duplicates
          ? Picked{pick(candidates)}
          : pick_without_copies(context.backend(), library, candidates, pick, plan.named,
                                plan.outside ? &plan.outside->song : nullptr);
  playlist.duplicates = picked.copies;
  playlist.entries = playlist_entries(library, picked.rows);
  if (plan.outside) {
    playlist.entries.insert(playlist.entries.begin(), outside_entry(request.like, *plan.outside));
  }

  const Path folder =
      weakly_canonical(std::filesystem::current_path() / request.file.parent_path());
  playlist.text = playlist_text(playlist.entries, request.file, request.relative ? folder : Path());
  if (!request.file.empty()) write_file(request.file, playlist.text);
  return playlist;
}

std::vector<std::string> Playlist::omissions() const {
  std::vector<std::string> lines;
  if (missing > 0)
    lines.push_back(fmt::format("Left out {} with missing files", counted(missing, "song")));
  if (duplicates > 0) {
    lines.push_back(fmt::format("Left out {}; --keep-duplicates keeps every copy of a recording",
                                counted(duplicates, "duplicate")));
  }
  return lines;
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
  return {{"songs", std::move(songs)}, {"missing", missing}, {"duplicates", duplicates}};
}

}  // namespace sonatlas::jobs
