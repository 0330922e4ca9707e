#include "jobs/evaluate/evaluate.hpp"

#include <algorithm>

#include "base/json.hpp"
#include "base/log.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "engine/evaluation/scores.hpp"
#include "engine/library/features.hpp"
#include "engine/library/names.hpp"
#include "engine/library/song_finder.hpp"
#include "jobs/open_library.hpp"

namespace sonatlas::jobs {
namespace {

// Where the table names no artist, the song's tag does.
void complete_artists(const library::Library& library, evaluation::Truths& truths) {
  const auto tags = library.read(schema::artist);
  for (Index i = 0; i < library.size(); ++i) {
    if (truths[i].artist.empty()) truths[i].artist = loose_text(tags[i]);
  }
  if (std::ranges::all_of(truths, &std::string::empty, &formats::SongTruth::artist)) {
    fail("--artist-filter needs artists, and neither the table nor the songs' tags name any");
  }
}

}  // namespace

Json evaluate(Context& context, const EvaluateRequest& request) {
  constexpr int most_neighbors = 256;
  if (request.count < 1 || request.count > most_neighbors) {
    fail<UsageError>("-k must be from 1 to {}, not {}", most_neighbors, request.count);
  }
  if (!request.metric.empty()) context.settings().set("similarity.metric", request.metric);
  const library::Library library = open_library(context, request.out);
  const library::SongFinder finder(library);
  formats::TruthTable truth = formats::read_truth(
      request.labels, library.size(), std::bind_front(&library::SongFinder::find_moved, &finder));
  if (!truth.unmatched.empty()) {
    log::warning("the library lacks {} of the table, such as {}",
                 counted(std::ssize(truth.unmatched), "song"), truth.unmatched.front());
  }
  if (request.artist_filter) complete_artists(library, truth.songs);

  const auto options = context.settings().get<similarity::SimilarityOptions>();
  Json scores = {
      {"songs", truth.matched}, {"unmatched", truth.unmatched.size()}, {"metric", options.metric}};
  const auto score_neighbors = [&] {
    const auto metric = open_metric(context.backend(), library, options);
    const Index k = std::min<Index>(std::max(request.count, options.neighbors), library.size() - 1);
    const similarity::Neighbors nearest = metric->neighbors(0, library.size(), k);
    evaluation::score_retrieval(*metric, nearest, truth.songs,
                                {request.count, request.artist_filter}, scores);
    scores["hubness"] = evaluation::score_hubness(nearest, request.count);
    for (const auto* layout : {&schema::mds, &schema::umap2, &schema::umap8}) {
      if (!library.has(*layout)) continue;
      scores["trustworthiness"][library::last_name(layout->path)] =
          evaluation::layout_trustworthiness(context.backend(), *metric, library.table(*layout),
                                             request.count);
    }
  };
  if (library.size() > 1) context.run_collection_work(library.size(), score_neighbors);
  if (library.has(schema::tempo)) {
    evaluation::score_rhythm(library.read(schema::tempo), library.read(schema::beats_per_bar),
                             truth.songs, scores);
  }
  if (library.has(schema::key))
    evaluation::score_keys(library.read(schema::key), truth.songs, scores);
  return scores;
}

std::string evaluation_text(const Json& scores) {
  std::string text = fmt::format("{}, by the {} metric\n", counted(scores["songs"], "song"),
                                 scores["metric"].get<std::string>());
  const auto line = [&](const char* group, const char* key, std::string_view name) {
    if (!scores.contains(group) || !scores[group].contains(key)) return;
    const Json& part = scores[group];
    const double value = part[key];
    text += part.contains("songs") ? fmt::format("{:<40}{:>6.1f}% of {}\n", name, 100 * value,
                                                 part["songs"].get<Index>())
                                   : fmt::format("{:<40}{:>7.3f}\n", name, value);
  };
  const Json none = Json::object();
  const int k = scores.value("retrieval", none).value("k", 0);
  line("retrieval", "precision_at_k", fmt::format("Precision at {}", k));
  line("retrieval", "knn_accuracy", fmt::format("{}-NN accuracy", k));
  line("tempo", "accuracy1", "Tempo within 4%");
  line("tempo", "accuracy2", "Tempo, allowing factors of 2 and 3");
  line("beats_per_bar", "accuracy", "Beats a bar");
  line("key", "exact", "Key, exact");
  line("key", "mirex", "Key, MIREX score");
  line("hubness", "skewness",
       fmt::format("Skewness of {}-occurrence", scores.value("hubness", none).value("k", 0)));
  for (const char* name : {"mds", "umap2", "umap8"}) {
    line("trustworthiness", name, fmt::format("Trustworthiness of {}", name));
  }
  return text;
}

}  // namespace sonatlas::jobs
