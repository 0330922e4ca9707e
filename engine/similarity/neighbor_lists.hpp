// The nearest rows that a search has met so far.
#pragma once

#include <span>
#include <vector>

#include "engine/similarity/neighbors.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::similarity {

// Each list is in rising order of distance and then of id, and unused places hold no_row at an
// infinite distance. What it ends up holding does not depend on the order of the offers.
class NeighborLists {
 public:
  NeighborLists(Index rows, Index k);

  const Neighbors& all() const { return lists_; }
  Neighbors take() && { return std::move(lists_); }
  bool is_full(Index row) const { return lists_.index.row(row).back() != no_row; }

  // Offers the list of rows[i] each of ids[i][c] but rows[i] itself. The rows are distinct.
  void offer(std::span<const Index> rows, const Array2<RowId>& ids, const Matrix& distances);

  // Offers rows[i] to the list of each of ids[i][c].
  void offer_back(std::span<const Index> rows, const Array2<RowId>& ids, const Matrix& distances);

 private:
  void insert(Index row, RowId id, float distance);

  Neighbors lists_;
  std::vector<float> limits_;  // each list's last distance, where it is quick to reach
};

}  // namespace sonatlas::similarity
