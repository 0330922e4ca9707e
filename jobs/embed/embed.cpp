#include "jobs/embed/embed.hpp"

#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "base/log.hpp"
#include "base/text.hpp"
#include "engine/embedding/song_graph.hpp"
#include "engine/embedding/timbre_map.hpp"
#include "engine/library/features.hpp"
#include "engine/library/output_lock.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/stored_fit.hpp"
#include "engine/library/stored_neighbors.hpp"
#include "jobs/open_library.hpp"

namespace sonatlas::jobs {
namespace {

using embedding::Fit;
using embedding::SongGraph;
using schema::Origin;
using similarity::SimilarityOptions;

library::Library open_for_embedding(Context& context, const EmbedRequest& request) {
  if (!request.metric.empty()) context.settings().set("similarity.metric", request.metric);
  library::Library library = open_library(context, request.out);
  if (library.size() == 0) fail("{} has no songs", printable(library.path().string()));
  return library;
}

enum class FitState : std::uint8_t {
  none,      // or of no use under these settings
  reusable,  // but songs or stored results differ
  current,
};

std::vector<std::string> fit_sections() { return {"similarity", "mds", "umap"}; }

// The seed 0 stands for whichever the library was fitted with.
FitState state_for(Context& context, const EmbedRequest& request, const library::Library& library) {
  const bool other_seed = context.seed() != 0 && context.seed() != fitted_seed(library);
  if (request.refit || !has_fit(library) || other_seed) return FitState::none;
  const Settings& settings = context.settings();
  Settings fitted = fitted_settings(library);
  const bool same = settings.differences(fitted, fit_sections()).empty();
  // These decide only how the neighbours are found, and how much is stored.
  for (const char* key :
       {"similarity.search", "similarity.neighbors", "similarity.stored_kl_songs"}) {
    fitted.set(key, settings.value(key));
  }
  if (!settings.differences(fitted, fit_sections()).empty()) return FitState::none;
  return same && fit_is_whole(library) ? FitState::current : FitState::reusable;
}

// Enough to store, and enough for UMAP even where every song has a copy.
Index neighbors_to_search(Context& context, Index songs) {
  const int stored = context.settings().get<SimilarityOptions>().neighbors;
  const int laid_out = context.settings().get<embedding::UmapOptions>().neighbors - 1;
  return std::min<Index>(std::max(stored, 2 * laid_out + 1), songs - 1);
}

void check_given_neighbors(const similarity::Neighbors& given, Index songs, Index k) {
  const auto suits = [&](const auto& table) { return table.rows() == songs && table.cols() == k; };
  if (!suits(given.index) || !suits(given.distance)) {
    fail("the given neighbours are {} x {}, but the library needs {} x {}", given.index.rows(),
         given.index.cols(), songs, k);
  }
  for (Index row = 0; row < songs; ++row) {
    for (Index c = 0; c < k; ++c) {
      const Index other = given.index(row, c);
      const float distance = given.distance(row, c);
      if (other < 0 || other >= songs || other == row || !std::isfinite(distance) ||
          distance < (c == 0 ? 0 : given.distance(row, c - 1))) {
        fail("the given neighbours of row {} are not other songs in rising order of distance", row);
      }
    }
  }
}

// Only the distances can be cut into tiles; the search holds every song's features, about thrice.
void warn_if_memory_is_short(const Context& context, const similarity::SongFeatures& features) {
  const Index floats =
      features.covariance.size() + features.descriptor.size() + features.neural.size();
  const Index needed = (Index{64} << 20) + 3 * floats * Index{sizeof(float)};
  if (needed > context.memory_bytes()) {
    log::warning("these songs need about {}, which is more than the {} allowed",
                 readable_size(needed), readable_size(context.memory_bytes()));
  }
}

SongGraph find_neighbors(Context& context, const EmbedRequest& request,
                         const library::Library& library, const Fit& fit,
                         library::LibraryWriter& writer, EmbedReport& report) {
  const auto options = context.settings().get<SimilarityOptions>();
  similarity::SongFeatures features = read_features(library, options);
  warn_if_memory_is_short(context, features);
  const similarity::EqualRows equal(
      {&features.mean, &features.covariance, &features.descriptor, &features.neural});
  const auto metric = make_metric(context.backend(), std::move(features), options);
  const Index k = neighbors_to_search(context, library.size());
  if (request.neighbors) check_given_neighbors(*request.neighbors, library.size(), k);
  // A fresh fit owes nothing to an earlier one.
  const similarity::Found found =
      request.neighbors
          ? similarity::Found{*request.neighbors, {.searched = library.size()}}
          : search_songs(context.backend(), *metric, k, options.method(),
                         fit.kept.empty() ? Array2<RowId>() : known_neighbors(library));
  write_neighbors(writer, found, options);
  report.search = found.report;
  return {context.backend(), equal,
          found.neighbors,   std::move(*metric).take_vectors(),
          fit.kept,          context.settings().get<embedding::UmapOptions>(),
          options.method()};
}

// Stores the KL matrix on the way, unless there are too many songs.
void map_by_mds(Context& context, const library::Library& library, library::LibraryWriter& writer,
                Fit& fit, EmbedReport& report) {
  const auto options = context.settings().get<embedding::MdsOptions>();
  report.kl_stored = library.has(schema::mean) &&
                     library.size() <= context.settings().get<SimilarityOptions>().stored_kl_songs;
  embedding::KlSink sink;
  if (report.kl_stored) {
    writer.create(schema::kl, {library.size(), library.size()});
    sink = [&](Index first, std::span<const float> rows) {
      writer.write_rows(schema::kl, first, rows);
    };
  }
  report.landmarks =
      library.has(schema::mean)
          ? map_timbre(context.backend(),
                       {library.table(schema::mean), library.table(schema::covariance)}, options,
                       context.memory_bytes(), sink, fit)
          : map_vectors(context.backend(), library.table(schema::neural), options,
                        context.memory_bytes(), fit);
}

Fit starting_fit(const Context& context, const library::Library& library, FitState state) {
  if (state != FitState::none) {
    Fit stored = read_fit(library);
    // Two songs span no plane, so every later one would fall on their line.
    if (stored.kept.size() > 2 || stored.added.empty()) return stored;
  }
  return {.seed = context.seed(), .added = library::all_rows_of(library)};
}

class StageClock {
 public:
  double lap() {
    const auto now = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(now - std::exchange(last_, now)).count();
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

void rewrite_library(Context& context, const EmbedRequest& request, const library::Library& library,
                     Fit& fit, EmbedReport& report) {
  Progress progress("embed", 6, "step");
  StageClock clock;
  library::LibraryWriter writer(library.path(), context.settings().to_toml());
  {
    const SongGraph graph = find_neighbors(context, request, library, fit, writer, report);
    report.neighbor_seconds = clock.lap();
    progress.advance();
    graph.lay_out(fit, progress);
    report.umap_seconds = clock.lap();
  }
  malloc_trim(0);  // or what the search has freed would still count against --memory
  map_by_mds(context, library, writer, fit, report);
  report.kl_and_mds_seconds = clock.lap();
  progress.advance();

  report.fitted = fit.kept.empty();
  report.placed = report.fitted ? 0 : std::ssize(fit.added);
  complete_fit(fit);
  const Settings& settings = context.settings();
  const bool same_settings =
      !report.fitted && settings.differences(fitted_settings(library), fit_sections()).empty();
  write_fit(writer, fit,
            same_settings ? library.get(schema::fit_settings) : settings.to_toml(fit_sections()));
  writer.keep_rest(library,
                   {Origin::distances, Origin::neighbors, Origin::layout, Origin::waiting});
  writer.commit();
  report.commit_seconds = clock.lap();
  progress.advance();
}

}  // namespace

EmbedReport embed(Context& context, const EmbedRequest& request) {
  StageClock clock;
  library::require_library(request.out);
  const library::OutputLock lock(request.out);
  const library::Library library = open_for_embedding(context, request);
  const FitState state = state_for(context, request, library);
  if (state == FitState::none && !request.refit && library.has(schema::glyph_scale)) {
    log::info("The metric, a setting or the seed has changed, so every song is laid out afresh");
  }
  Fit fit = starting_fit(context, library, state);
  EmbedReport report{.songs = library.size(),
                     .up_to_date = state == FitState::current,
                     .kl_stored = library.has(schema::kl),
                     .metric = context.settings().get<SimilarityOptions>().metric};
  if (report.up_to_date) {
    report.search = stored_search(library);
  } else {
    context.run_collection_work(library.size(), [&] {
      Fit attempt = fit;
      rewrite_library(context, request, library, attempt, report);
      fit = std::move(attempt);
    });
  }
  report.refit_suggested = 4 * fit.placed_since >= report.songs;
  report.seconds = clock.lap();
  return report;
}

bool embed_searches_exactly(Context& context, const EmbedRequest& request) {
  const library::Library library = open_for_embedding(context, request);
  const similarity::Search search = context.settings().get<SimilarityOptions>().method();
  return state_for(context, request, library) != FitState::current &&
         !is_approximate(search, library.size(), library.size());
}

similarity::Neighbors search_neighbors(Context& context, const EmbedRequest& request,
                                       similarity::RowRange rows) {
  const library::Library library = open_for_embedding(context, request);
  if (rows.first < 0 || rows.count < 0 || rows.count > library.size() - rows.first) {
    fail("{} rows from row {} are not within a library of {}", rows.count, rows.first,
         counted(library.size(), "song"));
  }
  const auto options = context.settings().get<SimilarityOptions>();
  return open_metric(context.backend(), library, options)
      ->neighbors(rows.first, rows.count, neighbors_to_search(context, library.size()));
}

}  // namespace sonatlas::jobs
