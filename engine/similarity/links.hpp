// Neighbours' neighbours are likely neighbours (Dong, Charikar and Li 2011).
#pragma once

#include <span>

#include "engine/similarity/cells.hpp"
#include "engine/similarity/neighbors.hpp"

namespace sonatlas::similarity {

// Each row's nearest few, and a few of the rows that have it among theirs.
class Links {
 public:
  // Links that were among `before` have been followed already. It may be null.
  Links(const Neighbors& lists, const Links* before);

  // For each of the rows, the others that most paths of two links lead to, of which at least one is
  // new. It leaves out those in the row's list, and in the cells it has visited if `cells` is not
  // null. Unused places hold the row itself.
  Array2<RowId> candidates(std::span<const Index> rows, const Neighbors& lists,
                           const Cells* cells) const;

 private:
  Array2<RowId> links_;             // each row ends in no_row, unless it is full
  std::vector<std::uint32_t> new_;  // a bit for each link
};

}  // namespace sonatlas::similarity
