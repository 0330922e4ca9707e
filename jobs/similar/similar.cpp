#include "jobs/similar/similar.hpp"

#include <algorithm>

#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/library/features.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/selection.hpp"
#include "engine/library/song_finder.hpp"
#include "engine/library/stored_neighbors.hpp"
#include "engine/neural/model.hpp"
#include "engine/tonal/key.hpp"
#include "jobs/analysis_method.hpp"
#include "jobs/open_library.hpp"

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
                    {"distance", song.distance}});
  }
  return list;
}

// The model that gives an outside file the library's kind of learned vector, or none.
Path model_for_outside_song(const library::Library& library, const Path& given) {
  const std::string fingerprint = library.get(schema::model_fingerprint);
  if (fingerprint.empty()) return {};
  Path model = given.empty() ? Path(library.get(schema::model_file)) : given;
  if (std::error_code ignored; given.empty() && !std::filesystem::exists(model, ignored)) {
    fail("the library's model, {}, is gone; say where it is with --model", model.string());
  }
  if (neural::Model(model).fingerprint() != fingerprint) {
    fail("{} is not the model that the library was analysed with ({})", model.string(),
         library.get(schema::model_name));
  }
  return model;
}

std::vector<float> key_distances(Context& context, const library::Library& library,
                                 const SimilarRequest& request, std::optional<Index> row) {
  std::vector<float> keys;
  if (row) {
    keys = library.of_song(schema::key_distribution, *row);
  } else {
    const auto shares =
        tonal::key_distribution(analyze_outside_song(context, request.song).song.keys.sequence);
    keys.assign(shares.begin(), shares.end());
  }
  if (std::ranges::all_of(keys, [](float share) { return share == 0; })) {
    fail("no key was found in {}, so it cannot be compared by keys", request.song);
  }
  const Matrix others = library.table(schema::key_distribution);
  std::vector<float> distances;
  distances.reserve(others.rows());
  for (Index i = 0; i < others.rows(); ++i) {
    distances.push_back(
        tonal::key_distribution_distance(keys, others.row(i), request.any_transposition));
  }
  return distances;
}

std::vector<float> sound_distances(Context& context, const library::Library& library,
                                   const SimilarRequest& request, std::optional<Index> row) {
  const auto options = context.settings().get<similarity::SimilarityOptions>();
  const auto metric = open_metric(context.backend(), library, options);
  if (row) return metric->distances_from(*row);
  const Path model =
      options.metric == "kl" ? Path() : model_for_outside_song(library, request.model);
  return metric->distances_from(
      library::features_of(analyze_outside_song(context, request.song, model).song));
}

// Where `embed` found an approximate search worth while, ranking every song would take seconds.
bool stored_lists_serve(Context& context, const library::Library& library,
                        const SimilarRequest& request) {
  return !request.by_keys && library.has(schema::neighbor_index) &&
         library.has(schema::neighbor_distance) && stored_search(library).approximate &&
         request.count <= library.shape(schema::neighbor_index).back() &&
         context.settings().differences(fitted_settings(library), {"similarity"}).empty();
}

}  // namespace

SimilarReport similar(Context& context, const SimilarRequest& request) {
  if (request.count < 1) fail<UsageError>("-k must be at least 1, not {}", request.count);
  if (!request.metric.empty()) context.settings().set("similarity.metric", request.metric);
  const library::Library library = open_library(context, request.out);
  const library::SongFinder finder(library);
  const std::optional<Index> row = finder.find(request.song);
  if (std::error_code ignored; !row && !std::filesystem::is_regular_file(request.song, ignored)) {
    fail("\"{}\" is neither a file nor the path, number or title of a song in the library",
         request.song);
  }
  SimilarReport report{
      .id = row,
      .song = row ? finder.path(*row) : escape_invalid_utf8(request.song),
      .metric = request.by_keys ? "keys"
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
    return report;
  }
  const std::vector<float> distances =
      (request.by_keys ? key_distances : sound_distances)(context, library, request, row);
  std::vector<Index> order = all_rows_of(library);
  if (row) order.erase(order.begin() + *row);
  library::keep_nearest(order, distances, request.count);
  for (const Index i : order) report.neighbors.push_back(listed_song(finder, i, distances[i]));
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
    lines += fmt::format("{:<10.4g}\t{}\t{}\n", neighbor.distance, printable(neighbor.name),
                         printable(neighbor.path));
  }
  return lines;
}

DuplicatesReport find_duplicates(Context& context, const Path& out, const std::string& song) {
  const library::Library library = open_library(context, out);
  const library::SongFinder finder(library);
  const Index wanted = song.empty() ? -1 : finder.require(song);
  std::vector<std::vector<similarity::Duplicate>> groups;
  context.run_collection_work(
      library.size(), [&] { groups = library::duplicate_groups(context.backend(), library); });
  DuplicatesReport report;
  for (const auto& group : groups) {
    if (wanted >= 0 && std::ranges::count(group, wanted, &similarity::Duplicate::row) == 0)
      continue;
    auto& listed = report.groups.emplace_back();
    for (const auto [row, difference] : group)
      listed.push_back(listed_song(finder, row, difference));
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
