// How well results agree with what is known of the songs. docs/similarity.md lists the keys.
#pragma once

#include "base/json_fwd.hpp"
#include "engine/formats/annotations.hpp"
#include "engine/formats/truth_table.hpp"
#include "engine/similarity/metric.hpp"

namespace sonatlas::evaluation {

using Truths = std::vector<formats::SongTruth>;
using MarkedBeats = std::vector<formats::MarkedBeat>;

struct RetrievalRule {
  int count = 0;  // the k of precision at k
  bool artist_filter = false;
};

// Each adds its totals to `scores`, and its songs to scores["per_song"], unless the truths give no
// ground for them.
void score_retrieval(similarity::Metric& metric, const similarity::Neighbors& nearest,
                     const Truths& truths, const RetrievalRule& rule, Json& scores);
void score_rhythm(std::span<const float> tempos, std::span<const float> metres,
                  const Truths& truths, Json& scores);
void score_keys(std::span<const std::string> names, const Truths& truths, Json& scores);
void score_beats(const std::function<MarkedBeats(Index)>& beats_of, const Truths& truths,
                 Json& scores);

// Of k-occurrence: how often each song is among the k nearest of the others. It lists the songs
// that never are, and those that are three times as often as their share.
void score_hubness(const similarity::Neighbors& nearest, Index k, Json& scores);

double layout_trustworthiness(Backend& backend, similarity::Metric& metric, const Matrix& layout,
                              Index k);

}  // namespace sonatlas::evaluation
