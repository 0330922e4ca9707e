#include "engine/similarity/neighbor_lists.hpp"

#include <algorithm>
#include <bit>
#include <limits>

#include "base/parallel.hpp"

namespace sonatlas::similarity {

NeighborLists::NeighborLists(Index rows, Index k)
    : lists_{{rows, k, no_row}, {rows, k, std::numeric_limits<float>::infinity()}},
      limits_(rows, std::numeric_limits<float>::infinity()) {}

void NeighborLists::insert(Index row, RowId id, float distance) {
  if (distance > limits_[row] || id == row) return;
  RowId* ids = lists_.index.row(row).data();
  float* distances = lists_.distance.row(row).data();
  const Index k = lists_.index.cols();
  Index at = 0;
  for (Index c = 0; c < k; ++c) at += static_cast<Index>(distances[c] < distance);
  // As unsigned, no_row comes last.
  while (at < k && distances[at] == distance &&
         static_cast<std::uint32_t>(ids[at]) < static_cast<std::uint32_t>(id)) {
    ++at;
  }
  if (at == k || ids[at] == id) return;
  std::copy_backward(ids + at, ids + k - 1, ids + k);
  std::copy_backward(distances + at, distances + k - 1, distances + k);
  ids[at] = id;
  distances[at] = distance;
  limits_[row] = distances[k - 1];
}

void NeighborLists::offer(std::span<const Index> rows, const Array2<RowId>& ids,
                          const Matrix& distances) {
  parallel_for(ids.rows(), [&](Index i) {
    for (Index c = 0; c < ids.cols(); ++c) insert(rows[i], ids(i, c), distances(i, c));
  });
}

// Each thread reads every offer, and takes those for its own lists.
void NeighborLists::offer_back(std::span<const Index> rows, const Array2<RowId>& ids,
                               const Matrix& distances) {
  const Index parts = std::bit_floor(static_cast<unsigned>(std::min(available_threads(), 16)));
  parallel_for(parts, [&](Index part) {
    for (Index i = 0; i < ids.rows(); ++i) {
      for (Index c = 0; c < ids.cols(); ++c) {
        if ((ids(i, c) / 16 & (parts - 1)) != part) continue;
        insert(ids(i, c), static_cast<RowId>(rows[i]), distances(i, c));
      }
    }
  });
}

}  // namespace sonatlas::similarity
