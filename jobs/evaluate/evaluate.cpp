#include "jobs/evaluate/evaluate.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/json.hpp"
#include "base/log.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/embedding/trustworthiness.hpp"
#include "engine/similarity/metric.hpp"
#include "jobs/evaluate/labels.hpp"
#include "jobs/output_folder.hpp"

namespace sonatlas::jobs {
namespace {

using Truths = std::vector<SongTruth>;

struct Average {
  double sum = 0;
  Index count = 0;

  void add(double value) {
    sum += value;
    ++count;
  }
  void add_hit(bool hit) { add(hit ? 1 : 0); }
  double value() const { return sum / static_cast<double>(count); }
};

// The k nearest labelled songs that may count for a query.
std::vector<Index> eligible_neighbors(similarity::Metric& metric,
                                      std::span<const std::int32_t> nearest, const Truths& truths,
                                      Index query, const EvaluateRequest& request) {
  const std::string& artist = truths[query].artist;
  const auto barred = [&](Index row) {
    return row == query || truths[row].label.empty() ||
           (request.artist_filter && !artist.empty() && truths[row].artist == artist);
  };
  std::vector<Index> rows(nearest.begin(), nearest.end());
  std::erase_if(rows, barred);
  if (std::ssize(rows) < request.count && std::ssize(nearest) < metric.size() - 1) {
    const std::vector<float> distances = metric.distances_from(query);
    rows.resize(distances.size());
    std::iota(rows.begin(), rows.end(), 0);
    std::erase_if(rows, barred);
    std::ranges::stable_sort(rows, {}, [&](Index row) { return distances[row]; });
  }
  rows.resize(std::min<std::size_t>(rows.size(), request.count));
  return rows;
}

void score_retrieval(similarity::Metric& metric, const similarity::Neighbors& nearest,
                     const Truths& truths, const EvaluateRequest& request, Json& scores) {
  Average precision;
  Average accuracy;
  for (Index query = 0; query < metric.size(); ++query) {
    throw_if_interrupted();
    const std::string& label = truths[query].label;
    if (label.empty()) continue;
    const auto rows = eligible_neighbors(metric, nearest.index.row(query), truths, query, request);
    if (rows.empty()) continue;
    const auto votes = [&](Index voter) {
      return std::ranges::count_if(
          rows, [&](Index row) { return truths[row].label == truths[voter].label; });
    };
    precision.add(static_cast<double>(votes(query)) / static_cast<double>(rows.size()));
    // A tie goes to the label of the nearer song.
    accuracy.add_hit(truths[*std::ranges::max_element(rows, {}, votes)].label == label);
  }
  if (precision.count == 0) return;
  scores["retrieval"] = {{"songs", precision.count},
                         {"k", request.count},
                         {"artist_filter", request.artist_filter},
                         {"precision_at_k", precision.value()},
                         {"knn_accuracy", accuracy.value()}};
}

// Of k-occurrence: how often each song is among the k nearest of the others.
Json score_hubness(const similarity::Neighbors& nearest, Index k) {
  k = std::min(k, nearest.index.cols());
  std::vector<Index> occurrences(nearest.index.rows());
  for (Index i = 0; i < nearest.index.rows(); ++i) {
    for (const auto row : nearest.index.row(i).first(k)) ++occurrences[row];
  }
  Average second;
  Average third;
  Average orphans;
  for (const Index count : occurrences) {
    const auto excess = static_cast<double>(count - k);
    second.add(excess * excess);
    third.add(excess * excess * excess);
    orphans.add_hit(count == 0);
  }
  return {{"k", k},
          {"skewness", second.sum > 0 ? third.value() / std::pow(second.value(), 1.5) : 0.0},
          {"largest_occurrence", std::ranges::max(occurrences)},
          {"orphans", orphans.value()}};
}

void score_embeddings(Backend& backend, const store::Library& library, similarity::Metric& metric,
                      Index k, Json& scores) {
  constexpr Index most_rows = 1000;
  const auto distances = [&](std::span<const Index> rows) {
    Matrix table(std::ssize(rows), metric.size());
    for (Index i = 0; i < table.rows(); ++i)
      std::ranges::copy(metric.distances_from(rows[i]), table.row(i).begin());
    return table;
  };
  for (const std::string name : {"mds", "umap2", "umap8"}) {
    if (!library.has("/embedding/" + name)) continue;
    scores["trustworthiness"][name] = embedding::trustworthiness(
        backend, distances, library.table("/embedding/" + name), k, most_rows);
  }
}

void score_rhythm(const store::Library& library, const Truths& truths, Json& scores) {
  if (!library.has("/songs/tempo")) return;
  const auto tempos = library.read<double>("/songs/tempo");
  const auto metres = library.read<double>("/songs/beats_per_bar");
  Average exact;
  Average related;
  Average metre;
  for (Index i = 0; i < library.size(); ++i) {
    if (truths[i].beats_per_bar > 0) metre.add_hit(metres[i] == truths[i].beats_per_bar);
    if (truths[i].bpm == 0) continue;
    const auto fits = [&](double factor) {
      return std::abs(tempos[i] / (factor * truths[i].bpm) - 1) <= 0.04;
    };
    exact.add_hit(fits(1));
    related.add_hit(std::ranges::any_of(std::array{1.0, 2.0, 3.0, 1 / 2.0, 1 / 3.0}, fits));
  }
  if (exact.count > 0) {
    scores["tempo"] = {
        {"songs", exact.count}, {"accuracy1", exact.value()}, {"accuracy2", related.value()}};
  }
  if (metre.count > 0)
    scores["beats_per_bar"] = {{"songs", metre.count}, {"accuracy", metre.value()}};
}

void score_keys(const store::Library& library, const Truths& truths, Json& scores) {
  if (!library.has("/songs/key")) return;
  const auto names = library.texts("/songs/key");
  Average exact;
  Average mirex;
  for (Index i = 0; i < library.size(); ++i) {
    if (truths[i].key == tonal::unknown_key) continue;
    const tonal::Key found = tonal::parse_key(names[i]).value_or(tonal::unknown_key);
    exact.add_hit(found == truths[i].key);
    mirex.add(tonal::mirex_score(truths[i].key, found));
  }
  if (exact.count > 0)
    scores["key"] = {{"songs", exact.count}, {"exact", exact.value()}, {"mirex", mirex.value()}};
}

// Where the table names no artist, the song's tag does.
void complete_artists(const store::Library& library, Truths& truths) {
  const auto tags = library.texts("/songs/artist");
  for (Index i = 0; i < library.size(); ++i) {
    if (truths[i].artist.empty()) truths[i].artist = tags[i];
  }
  if (std::ranges::all_of(truths, &std::string::empty, &SongTruth::artist)) {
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
  const store::Library library = open_library(context, request.out);
  TruthTable truth = read_truth(request.labels, library);
  if (!truth.unmatched.empty()) {
    log::warning("the library lacks {} of the table, such as {}",
                 counted(std::ssize(truth.unmatched), "song"), truth.unmatched.front());
  }
  if (request.artist_filter) complete_artists(library, truth.songs);

  const auto options = context.settings().get<similarity::SimilarityOptions>();
  Json scores = {
      {"songs", truth.matched}, {"unmatched", truth.unmatched.size()}, {"metric", options.metric}};
  if (library.size() > 1) {
    const auto metric = similarity::make_metric(
        context.backend(), similarity::read_features(library, options), options);
    const Index k = std::min<Index>(std::max(request.count, options.neighbors), library.size() - 1);
    const similarity::Neighbors nearest = metric->neighbors(0, library.size(), k);
    score_retrieval(*metric, nearest, truth.songs, request, scores);
    scores["hubness"] = score_hubness(nearest, request.count);
    score_embeddings(context.backend(), library, *metric, request.count, scores);
  }
  score_rhythm(library, truth.songs, scores);
  score_keys(library, truth.songs, scores);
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
