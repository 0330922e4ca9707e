#include "engine/evaluation/scores.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/log.hpp"
#include "base/progress.hpp"
#include "engine/embedding/trustworthiness.hpp"
#include "engine/evaluation/tally.hpp"
#include "engine/formats/beat_list.hpp"

namespace sonatlas::evaluation {
namespace {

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
                                      Index query, const RetrievalRule& rule) {
  const std::string& artist = truths[query].artist;
  const auto barred = [&](Index row) {
    return row == query || truths[row].label.empty() ||
           (rule.artist_filter && !artist.empty() && truths[row].artist == artist);
  };
  std::vector<Index> rows(nearest.begin(), nearest.end());
  std::erase_if(rows, barred);
  if (std::ssize(rows) < rule.count && std::ssize(nearest) < metric.size() - 1) {
    const std::vector<float> distances = metric.distances_from(query);
    rows.resize(distances.size());
    std::iota(rows.begin(), rows.end(), 0);
    std::erase_if(rows, barred);
    std::ranges::stable_sort(rows, {}, [&](Index row) { return distances[row]; });
  }
  rows.resize(std::min<std::size_t>(rows.size(), rule.count));
  return rows;
}

// Pairs within 70 ms, each beat in one at most. In time order, taking every pair at once is best.
double count_matches(const MarkedBeats& truth, const MarkedBeats& found) {
  constexpr double window_seconds = 0.07;
  double matches = 0;
  auto next = truth.begin();
  for (const formats::MarkedBeat& beat : found) {
    while (next != truth.end() && next->seconds < beat.seconds - window_seconds) ++next;
    if (next == truth.end() || next->seconds > beat.seconds + window_seconds) continue;
    ++matches;
    ++next;
  }
  return matches;
}

}  // namespace

void score_retrieval(similarity::Metric& metric, const similarity::Neighbors& nearest,
                     const Truths& truths, const RetrievalRule& rule, Json& scores) {
  Tally tally;
  for (Index query = 0; query < metric.size(); ++query) {
    throw_if_interrupted();
    const std::string& label = truths[query].label;
    if (label.empty()) continue;
    const auto rows = eligible_neighbors(metric, nearest.index.row(query), truths, query, rule);
    if (rows.empty()) continue;
    const auto votes = [&](Index voter) {
      return std::ranges::count_if(
          rows, [&](Index row) { return truths[row].label == truths[voter].label; });
    };
    // A tie goes to the label of the nearer song.
    const std::string& voted = truths[*std::ranges::max_element(rows, {}, votes)].label;
    tally.add(
        query,
        {{"precision_at_k", static_cast<double>(votes(query)) / static_cast<double>(rows.size())},
         {"knn_accuracy", voted == label}},
        {{"truth", label}, {"found", voted}, {"neighbors", rows}});
  }
  tally.report("retrieval", scores);
  if (!scores.contains("retrieval")) return;
  scores["retrieval"].update({{"k", rule.count}, {"artist_filter", rule.artist_filter}});
}

void score_hubness(const similarity::Neighbors& nearest, Index k, Json& scores) {
  k = std::min(k, nearest.index.cols());
  std::vector<Index> occurrences(nearest.index.rows());
  for (Index i = 0; i < nearest.index.rows(); ++i) {
    for (const auto row : nearest.index.row(i).first(k)) ++occurrences[row];
  }
  Average second;
  Average third;
  Average orphans;
  for (Index song = 0; song < std::ssize(occurrences); ++song) {
    const Index count = occurrences[song];
    if (count == 0 || count >= 3 * k) {
      scores["per_song"]["hubness"].push_back({{"occurrence", count}, {"id", song}});
    }
    const auto excess = static_cast<double>(count - k);
    second.add(excess * excess);
    third.add(excess * excess * excess);
    orphans.add_hit(count == 0);
  }
  scores["hubness"] = {
      {"k", k},
      {"skewness", second.sum > 0 ? third.value() / std::pow(second.value(), 1.5) : 0.0},
      {"largest_occurrence", std::ranges::max(occurrences)},
      {"orphans", orphans.value()}};
}

double layout_trustworthiness(Backend& backend, similarity::Metric& metric, const Matrix& layout,
                              Index k) {
  constexpr Index most_rows = 1000;
  const auto distances = [&](std::span<const Index> rows) {
    Matrix table(std::ssize(rows), metric.size());
    for (Index i = 0; i < table.rows(); ++i)
      std::ranges::copy(metric.distances_from(rows[i]), table.row(i).begin());
    return table;
  };
  return embedding::trustworthiness(backend, distances, layout, k, most_rows);
}

void score_rhythm(std::span<const float> tempos, std::span<const float> metres,
                  const Truths& truths, Json& scores) {
  Tally tempo;
  Tally metre;
  for (Index i = 0; i < std::ssize(truths); ++i) {
    if (const double truth = truths[i].beats_per_bar; truth > 0) {
      metre.add(i, {{"accuracy", metres[i] == truth}}, {{"truth", truth}, {"found", metres[i]}});
    }
    if (truths[i].bpm == 0) continue;
    const auto fits = [&](double factor) {
      return std::abs(tempos[i] / (factor * truths[i].bpm) - 1) <= 0.04;
    };
    const bool related = std::ranges::any_of(std::array{1.0, 2.0, 3.0, 1 / 2.0, 1 / 3.0}, fits);
    tempo.add(i, {{"accuracy1", fits(1)}, {"accuracy2", related}},
              {{"truth", truths[i].bpm}, {"found", std::round(tempos[i] * 100.0) / 100}});
  }
  tempo.report("tempo", scores);
  metre.report("beats_per_bar", scores);
}

void score_keys(std::span<const std::string> names, const Truths& truths, Json& scores) {
  Tally tally;
  for (Index i = 0; i < std::ssize(truths); ++i) {
    const tonal::Key truth = truths[i].key;
    if (truth == tonal::unknown_key) continue;
    const tonal::Key found = tonal::parse_key(names[i]).value_or(tonal::unknown_key);
    tally.add(
        i, {{"exact", found == truth}, {"mirex", tonal::mirex_score(truth, found)}},
        {{"truth", tonal::key_name(truth)}, {"found", names[i].empty() ? "unknown" : names[i]}});
  }
  tally.report("key", scores);
}

void score_beats(const std::function<MarkedBeats(Index)>& beats_of, const Truths& truths,
                 Json& scores) {
  Tally beats;
  Tally downbeats;
  const auto add = [](Tally& tally, Index song, const MarkedBeats& truth,
                      const MarkedBeats& found) {
    const auto both = static_cast<double>(truth.size() + found.size());
    tally.add(song, {{"f_measure", both == 0 ? 1 : 2 * count_matches(truth, found) / both}},
              {{"truth", truth.size()}, {"found", found.size()}});
  };
  const auto is_later = [](const formats::MarkedBeat& beat) { return beat.position != 1; };
  for (Index i = 0; i < std::ssize(truths); ++i) {
    if (truths[i].beats.empty()) continue;
    throw_if_interrupted();
    MarkedBeats truth;
    try {
      truth = formats::read_beats(truths[i].beats);
    } catch (const Error& error) {
      if (truths[i].beats_are_named) throw;
      log::warning("{}; they are left out", error.what());
      continue;
    }
    MarkedBeats found = beats_of(i);
    add(beats, i, truth, found);
    std::erase_if(truth, is_later);
    std::erase_if(found, is_later);
    if (!truth.empty()) add(downbeats, i, truth, found);
  }
  beats.report("beats", scores);
  downbeats.report("downbeats", scores);
}

}  // namespace sonatlas::evaluation
