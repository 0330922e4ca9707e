#include "jobs/evaluate/evaluate.hpp"

#include <algorithm>

#include "base/json.hpp"
#include "base/log.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "engine/evaluation/scores.hpp"
#include "engine/library/features.hpp"
#include "engine/library/given_labels.hpp"
#include "engine/library/names.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/song_annotations.hpp"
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

void leave_out_untracked(const library::Library& library, const Path& out,
                         evaluation::Truths& truths) {
  Index untracked = 0;
  for (Index i = 0; i < library.size(); ++i) {
    if (truths[i].beats.empty() || has_annotations(library, i)) continue;
    truths[i].beats.clear();
    ++untracked;
  }
  if (untracked == 0) return;
  log::warning("the beats of {} are not scored; {}", counted(untracked, "song"),
               library::how_to_find_annotations(out));
}

// A song's label is its first genre. Where no song has a genre, the library's labels serve.
formats::TruthTable truth_of_tags(const library::Library& library) {
  std::vector<std::string> labels = library.read(schema::genre);
  for (std::string& label : labels) label = label.substr(0, label.find("; "));
  if (std::ranges::all_of(labels, &std::string::empty))
    labels = current_labels_of(library, all_rows_of(library));
  const std::vector<float> tempos = library.read(schema::tagged_tempo);
  const std::vector<std::string> keys = library.read(schema::tagged_key);
  formats::TruthTable truth;
  for (Index row = 0; row < library.size(); ++row) {
    truth.songs.push_back({.label = loose_text(labels[row]),
                           .bpm = tempos[row],
                           .key = tonal::parse_key(keys[row]).value_or(tonal::unknown_key)});
    if (truth.songs.back() != formats::SongTruth()) ++truth.matched;
  }
  if (truth.matched == 0) {
    fail("no song has a genre, a BPM or a key in its tags; give a table of labels{}",
         library.has(schema::tags_version)
             ? ""
             : ", or let `sonatlas run` on the same music read the tags");
  }
  return truth;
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
  formats::TruthTable truth =
      request.labels.empty()
          ? truth_of_tags(library)
          : formats::read_truth(request.labels, library.size(),
                                std::bind_front(&library::SongFinder::find_moved, &finder));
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
    evaluation::score_hubness(nearest, request.count, scores);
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
  leave_out_untracked(library, request.out, truth.songs);
  evaluation::score_beats([&](Index row) { return beats_of(library, row); }, truth.songs, scores);
  Json lists = scores.value("per_song", Json::object());
  for (Json& list : lists) {
    for (Json& song : list) song["path"] = finder.path(song["id"]);
  }
  scores.erase("per_song");
  scores["per_song"] = std::move(lists);
  return scores;
}

}  // namespace sonatlas::jobs
