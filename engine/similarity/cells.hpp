// Rows dealt into cells of near ones by k-means, so that a search need visit only a few cells.
#pragma once

#include <span>
#include <vector>

#include "engine/similarity/search_space.hpp"
#include "kernels/buffer.hpp"

namespace sonatlas::similarity {

Index cell_count(Index rows);

// The cells' centres, fitted to a sample of the first `size` rows.
class Centres {
 public:
  Centres(Backend& backend, const Ranking& ranking, Index size);

  Index count() const { return centres_.rows(); }

  // For each of the rows, its `depth` nearest cells, nearest first.
  Array2<RowId> nearest(std::span<const Index> rows, Index depth) const;

 private:
  void place(const Matrix& centres);

  Backend* backend_;
  const Ranking* ranking_;
  Buffer<float> centres_;
  Buffer<float> bias_;
};

class Cells {
 public:
  // Each of the first `size` rows joins its nearest centre. Every row's `depth` nearest cells are
  // found on the way, or as many of them as are worth keeping.
  Cells(Backend& backend, const Ranking& ranking, Index size, Centres centres, Index depth);

  Index count() const { return centres_.count(); }
  RowId cell_of(Index row) const { return nearest_(row, 0); }
  std::span<const RowId> first_visited(Index row) const { return nearest_.row(row); }

  // So that the rows of a block visit the same cells.
  void sort_by_cell(std::vector<Index>& rows) const;

  // For each of the rows, the k lowest costs in its nearest cells from place `first` to before
  // `end`. A list may end in no_row.
  Array2<RowId> search(std::span<const Index> rows, Index first, Index end, Index k) const;

 private:
  Backend* backend_;
  const Ranking* ranking_;
  Centres centres_;
  Buffer<float> bias_;
  Array2<RowId> nearest_;
  std::vector<Index> turns_;  // of each cell, in an order that keeps near cells together
  std::vector<Index> starts_;
  std::vector<RowId> members_;
};

}  // namespace sonatlas::similarity
