#include "kernels/cpu/collection/shortlists.hpp"

#include <algorithm>
#include <limits>

namespace sonatlas::cpu {

Shortlists::Shortlists(Index rows, Index length)
    : length_(length),
      keys_(rows * (length + 1), pack(std::numeric_limits<float>::infinity(), no_row)),
      limits_(rows + padding, std::numeric_limits<float>::infinity()) {
  for (Index row = 0; row < rows; ++row) keys_[row * (length + 1) + length] = 0;
}

void Shortlists::load(Index row, const RowId* ids, const float* costs) {
  // Falling order is a heap.
  std::uint64_t* heap = &keys_[row * (length_ + 1)];
  for (Index c = 0; c < length_; ++c) heap[length_ - 1 - c] = pack(costs[c], ids[c]);
  limits_[row] = cost_of(heap[0]);
}

void Shortlists::store(Index row, RowId* ids, float* costs) {
  std::uint64_t* heap = &keys_[row * (length_ + 1)];
  std::sort(heap, heap + length_);
  for (Index c = 0; c < length_; ++c) {
    ids[c] = static_cast<RowId>(static_cast<std::uint32_t>(heap[c]));
    costs[c] = cost_of(heap[c]);
  }
}

}  // namespace sonatlas::cpu
