// What the approximate search needs to know of a set of rows and their distance.
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::similarity {

// The cost bias[j] - as_query(rows[i]) . rows[j] ranks the rows j much as their distances from i
// do.
struct Ranking {
  const Matrix* rows = nullptr;
  View<const float> table;  // the same rows, on the back end
  std::vector<float> bias;
  void (*as_query)(std::span<float> row) = nullptr;  // linear and symmetric; none changes nothing

  Matrix queries(Matrix chosen) const {
    for (Index i = 0; i < chosen.rows() && as_query != nullptr; ++i) as_query(chosen.row(i));
    return chosen;
  }
};

// Rows from size() on, if there are any, have neighbours but are no one's neighbours.
class SearchSpace {
 public:
  virtual ~SearchSpace() = default;

  virtual Index size() const = 0;

  // Lives as long as the space.
  virtual const Ranking& ranking() = 0;

  // From rows[i] to each of ids[i][c]. A pair has the same bits in any place and in either order.
  virtual Matrix distances(std::span<const Index> rows, const Array2<RowId>& ids) = 0;

  // For each of the rows, ids among which an exact search finds its k nearest others, in rising
  // order of cost.
  virtual Array2<RowId> exact_candidates(std::span<const Index> rows, Index k) = 0;
};

}  // namespace sonatlas::similarity
