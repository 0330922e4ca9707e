// Nearest neighbours by the exact or the approximate search, as `similarity.search` chooses.
#pragma once

#include <functional>

#include "engine/similarity/approximate.hpp"
#include "engine/similarity/options.hpp"

namespace sonatlas::similarity {

// Whether a search for this many queries among this many rows starts as an approximate one.
bool is_approximate(Search search, Index queries, Index rows);

// As nearest_within() and nearest(), by Euclidean or cosine distance.
Found search_within(Backend& backend, const Matrix& table, Distance distance, Index k,
                    Search search, Purpose purpose = Purpose::lists);
Found search_among(Backend& backend, const Matrix& queries, const Matrix& table, Distance distance,
                   Index k, Search search);

// Every row's k < size() nearest others. `known` is as for approximate_within().
Found search_within(Backend& backend, SearchSpace& space, Index k, Search search,
                    const Array2<RowId>& known, const std::function<Neighbors()>& exact);

}  // namespace sonatlas::similarity
