// The launches that merge candidates into lists of the smallest.
#pragma once

#include "kernels/cuda/functors/selection.hpp"
#include "kernels/cuda/parts.hpp"

namespace sonatlas::cuda {

class Selector {
 public:
  // For lists of k, and up to `candidates` a row.
  Selector(Index k, Index candidates)
      : k_(k),
        slices_(
            std::min(std::max<Index>(candidates, 1),
                     whole_warps(std::max(2 * k, runs_in(candidates, Selection::longest_slice))))),
        most_gathered_(std::min(candidates, k * runs_in(candidates, slices_))) {}

  // Of room.
  Index floats_a_row() const { return keys_a_row() * Index{sizeof(Key) / sizeof(float)}; }

  void take_room(Scratch& scratch, Index rows) { room_ = scratch.take<Key>(rows, keys_a_row()); }

  // There are at most as many lists as there is room for.
  template <class Candidates>
  void merge(Queue& queue, const Candidates& candidates, const Lists& lists) const {
    const Index rows = lists.ids.rows;
    const Selection work{.lists = lists,
                         .slices = room_.col_range(0, slices_),
                         .bound = room_.col_range(slices_, 1),
                         .total = room_.col_range(slices_ + 1, 1),
                         .listed = room_.col_range(slices_ + 2, k_),
                         .gathered = room_.col_range(slices_ + 2 + k_, most_gathered_)};
    const Index height = Candidates::across ? slices_ : rows;
    const Index width = Candidates::across ? rows : slices_;
    const Index lanes = whole_warps(2 * k_);
    queue.run(height, width, FindMinima<Candidates>{candidates, work});
    queue.run(rows, slices_, TightenBound{work});
    queue.run(height, width, MarkCandidates<Candidates>{candidates, work});
    queue.run(rows, slices_, GatherMarked<Candidates>{candidates, work});
    queue.run(rows, lanes, PlaceKeys{work, lanes});
  }

 private:
  // And at least two, with which 1,024 rows fill a GPU.
  static Index whole_warps(Index threads) { return std::max<Index>(runs_in(threads, 32), 2) * 32; }

  Index keys_a_row() const { return 2 + slices_ + k_ + most_gathered_; }

  Index k_;
  Index slices_;
  Index most_gathered_;
  View<Key> room_;
};

}  // namespace sonatlas::cuda
