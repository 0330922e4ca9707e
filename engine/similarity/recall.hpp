// How much an approximate search has found, on a sample of its rows.
#pragma once

#include <span>
#include <vector>

#include "engine/similarity/neighbors.hpp"
#include "engine/similarity/search_space.hpp"

namespace sonatlas::similarity {

// Recall is the share found of this many nearest.
constexpr Index recall_neighbors = 15;

// How many first places hold that share of these.
Index count_holding(std::vector<Index> places, double share);

// Some of the queries, and their exact neighbours once these are needed.
class RecallSample {
 public:
  // The two share no row, so that a search is not judged by what it was steered towards.
  enum Use : std::uint8_t { steering, judging };

  RecallSample(SearchSpace& space, std::span<const Index> queries, Use use, Index k);

  std::span<const Index> rows() const { return rows_; }
  const Neighbors& truth();

  // How many of a row's lowest costs hold nearly all of its true neighbours.
  Index costs_to_list();

  // A row as near as a true neighbour is as good. `lists` has a row for each of the space's.
  double recall(const Neighbors& lists);

 private:
  SearchSpace* space_;
  std::vector<Index> rows_;
  Index k_;
  Neighbors truth_;
  std::vector<Index> places_;  // of each among the candidates
};

}  // namespace sonatlas::similarity
