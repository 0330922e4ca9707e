#include "jobs/similar/similar.hpp"

#include <algorithm>

#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/library/copies.hpp"
#include "engine/library/matching.hpp"
#include "engine/library/selection.hpp"
#include "engine/library/song_finder.hpp"
#include "engine/library/stored_neighbors.hpp"
#include "jobs/analysis_method.hpp"
#include "jobs/open_library.hpp"
#include "jobs/similar/distances.hpp"

namespace sonatlas::jobs {
namespace {

ListedSong listed_song(const library::SongFinder& finder, Index row, float distance) {
  return {row, finder.path(row), finder.title(row), finder.artist(row), finder.name(row), distance};
}

Json listed_songs_json(const std::vector<ListedSong>& songs) {
  Json list = Json::array();
  for (const ListedSong& song : songs) {
    list.push_back({{"id", song.id},
                    {"path", song.path},
                    {"title", song.title},
                    {"artist", song.artist},
                    {"distance", song.distance},
                    {"duplicate", song.is_copy},
                    {"duplicate_of", song.copy_of ? Json(*song.copy_of) : Json()}});
  }
  return list;
}

Query read_query(Context& context, const library::Library& library,
                 const library::SongFinder& finder, const SimilarRequest& request) {
  if (const std::optional<Index> row = finder.find(request.song)) return {row};
  if (std::error_code ignored; !std::filesystem::is_regular_file(request.song, ignored)) {
    fail("\"{}\" is neither a file nor the path, number or title of a song in the library",
         request.song);
  }
  const bool needs_model = request.by == "sound" &&
                           context.settings().get<similarity::SimilarityOptions>().metric != "kl";
  const auto model = needs_model ? model_of(library, request.model) : std::nullopt;
  return {.outside = analyze_outside_song(context, request.song, model).song};
}

void mark_copies(Context& context, const library::Library& library, const Query& query,
                 std::vector<ListedSong>& songs) {
  std::vector<Index> rows = {query.row.value_or(library::outside_row)};
  for (const ListedSong& song : songs) rows.push_back(song.id);
  for (const auto& group : duplicate_groups(context.backend(), library, rows, &query.outside)) {
    for (const similarity::Duplicate& copy : std::span(group).subspan(1)) {
      ListedSong& song = *std::ranges::find(songs, copy.row, &ListedSong::id);
      song.is_copy = true;
      if (group.front().row != library::outside_row) song.copy_of = group.front().row;
    }
  }
}

// Where `embed` found an approximate search worth while, ranking every song would take seconds.
bool stored_lists_serve(Context& context, const library::Library& library,
                        const SimilarRequest& request) {
  return request.by == "sound" && request.where.empty() && library.has(schema::neighbor_index) &&
         library.has(schema::neighbor_distance) && stored_search(library).approximate &&
         request.count <= library.shape(schema::neighbor_index).back() &&
         context.settings().differences(fitted_settings(library), {"similarity"}).empty();
}

}  // namespace

const std::vector<std::string>& similar_comparisons() {
  static const std::vector<std::string> names{"sound", "keys", "rhythm", "structure"};
  return names;
}

SimilarReport similar(Context& context, const SimilarRequest& request) {
  if (request.count < 1) fail<UsageError>("-k must be at least 1, not {}", request.count);
  if (std::ranges::count(similar_comparisons(), request.by) == 0) {
    fail<UsageError>("songs are compared by one of {}, not by \"{}\"",
                     join(similar_comparisons(), ", "), printable(request.by));
  }
  if (!request.metric.empty()) context.settings().set("similarity.metric", request.metric);
  const library::Library library = open_library(context, request.out);
  std::vector<Index> order = matching_rows(library, request.where);
  const library::SongFinder finder(library);
  const Query query = read_query(context, library, finder, request);
  const std::optional<Index> row = query.row;
  SimilarReport report{
      .id = row,
      .song = row ? finder.path(*row) : escape_invalid_utf8(request.song),
      .metric = request.by != "sound"
                    ? request.by
                    : context.settings().get<similarity::SimilarityOptions>().metric};
  if (row && stored_lists_serve(context, library, request)) {
    report.approximate = true;
    const std::vector<std::int32_t> ids = library.of_song(schema::neighbor_index, *row);
    const std::vector<float> distances = library.of_song(schema::neighbor_distance, *row);
    for (Index c = 0; c < request.count; ++c) {
      if (ids[c] < 0 || ids[c] >= library.size() || c >= std::ssize(distances)) {
        fail("{} is damaged: the neighbours of song {} are no songs", library.path().string(),
             *row);
      }
      report.neighbors.push_back(listed_song(finder, ids[c], distances[c]));
    }
  } else {
    const std::vector<float> distances = distances_to_all(context, library, request, query);
    if (row) std::erase(order, *row);
    library::keep_nearest(order, distances, request.count);
    for (const Index i : order) report.neighbors.push_back(listed_song(finder, i, distances[i]));
  }
  mark_copies(context, library, query, report.neighbors);
  return report;
}

Json SimilarReport::json() const {
  return {{"song", song},
          {"id", id ? Json(*id) : Json()},
          {"metric", metric},
          {"search", approximate ? "approximate" : "exact"},
          {"neighbors", listed_songs_json(neighbors)}};
}

std::string SimilarReport::text() const {
  std::string lines;
  for (const ListedSong& neighbor : neighbors) {
    lines += fmt::format("{:<10.4g}\t{}{}\t{}\n", neighbor.distance, printable(neighbor.name),
                         neighbor.is_copy ? " (copy)" : "", printable(neighbor.path));
  }
  return lines;
}

DuplicatesReport find_duplicates(Context& context, const Path& out, const std::string& song,
                                 const std::string& where) {
  const library::Library library = open_library(context, out);
  const library::SongFinder finder(library);
  if (!library.has(schema::ssm)) {
    fail("duplicates are found by analysed audio, and {} holds none", library.path().string());
  }
  const Index wanted = song.empty() ? -1 : finder.require(song);
  std::vector<std::vector<similarity::Duplicate>> groups;
  std::vector<Index> rows = matching_rows(library, where);
  if (const auto place = std::ranges::lower_bound(rows, wanted);
      wanted >= 0 && (place == rows.end() || *place != wanted))
    rows.insert(place, wanted);
  if (rows.size() < 2) return {};
  context.run_collection_work(std::ssize(rows), [&] {
    groups = library::duplicate_groups(context.backend(), library, rows);
  });
  DuplicatesReport report;
  for (const auto& group : groups) {
    if (wanted >= 0 && std::ranges::count(group, wanted, &similarity::Duplicate::row) == 0)
      continue;
    auto& listed = report.groups.emplace_back();
    for (const auto [row, difference] : group) {
      listed.push_back(listed_song(finder, row, difference));
      listed.back().is_copy = listed.size() > 1;
      if (listed.size() > 1) listed.back().copy_of = group.front().row;
    }
  }
  return report;
}

Json DuplicatesReport::json() const {
  Json list = Json::array();
  for (const auto& group : groups) list.push_back(listed_songs_json(group));
  return {{"duplicates", list}};
}

std::string DuplicatesReport::text() const {
  std::vector<std::string> blocks;
  for (const auto& group : groups) {
    std::string& block = blocks.emplace_back();
    for (const ListedSong& song : group) block += printable(song.path) + "\n";
  }
  return join(blocks, "\n");
}

}  // namespace sonatlas::jobs
