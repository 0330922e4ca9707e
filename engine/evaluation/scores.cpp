#include "engine/evaluation/scores.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/json.hpp"
#include "base/progress.hpp"
#include "engine/embedding/trustworthiness.hpp"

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

}  // namespace

void score_retrieval(similarity::Metric& metric, const similarity::Neighbors& nearest,
                     const Truths& truths, const RetrievalRule& rule, Json& scores) {
  Average precision;
  Average accuracy;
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
    precision.add(static_cast<double>(votes(query)) / static_cast<double>(rows.size()));
    // A tie goes to the label of the nearer song.
    accuracy.add_hit(truths[*std::ranges::max_element(rows, {}, votes)].label == label);
  }
  if (precision.count == 0) return;
  scores["retrieval"] = {{"songs", precision.count},
                         {"k", rule.count},
                         {"artist_filter", rule.artist_filter},
                         {"precision_at_k", precision.value()},
                         {"knn_accuracy", accuracy.value()}};
}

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
  Average exact;
  Average related;
  Average metre;
  for (Index i = 0; i < std::ssize(truths); ++i) {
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

void score_keys(std::span<const std::string> names, const Truths& truths, Json& scores) {
  Average exact;
  Average mirex;
  for (Index i = 0; i < std::ssize(truths); ++i) {
    if (truths[i].key == tonal::unknown_key) continue;
    const tonal::Key found = tonal::parse_key(names[i]).value_or(tonal::unknown_key);
    exact.add_hit(found == truths[i].key);
    mirex.add(tonal::mirex_score(truths[i].key, found));
  }
  if (exact.count > 0)
    scores["key"] = {{"songs", exact.count}, {"exact", exact.value()}, {"mirex", mirex.value()}};
}

}  // namespace sonatlas::evaluation
