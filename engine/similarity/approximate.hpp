// Nearly all of the nearest neighbours, in time that grows little faster than the rows.
//
// A search goes on until it has found enough of a sample's exact neighbours, so hard data costs
// time and not recall. Its result is the same for any number of threads.
#pragma once

#include <optional>

#include "engine/similarity/neighbors.hpp"
#include "engine/similarity/search_space.hpp"

namespace sonatlas::similarity {

// A layout draws a few neighbours at random for each step, and hardly notices one that is missing.
// Its search aims lower, and its recall is not reported.
enum class Purpose : std::uint8_t { lists, layout };

struct SearchReport {
  bool approximate = false;
  double recall = 1;
  Index sample = 0;    // rows on which it was measured; others steered the search
  Index searched = 0;  // rows that did not just keep their lists
};

struct Found {
  Neighbors neighbors;
  SearchReport report;
};

// Each row's 1 <= k < size() nearest others. Nothing, where an exact search would be as quick.
// `known` may hold the lists of an earlier search, a row each, with no_row for what is missing:
// a row with k entries is not searched again, as long as the sample shows that it need not be.
std::optional<Found> approximate_within(Backend& backend, SearchSpace& space, Index k,
                                        Purpose purpose, const Array2<RowId>& known = {});

// The same for the space's rows from size() on, with 1 <= k <= size().
std::optional<Found> approximate_outside(Backend& backend, SearchSpace& space, Index k);

}  // namespace sonatlas::similarity
