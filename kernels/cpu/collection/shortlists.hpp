// The smallest (cost, id) pairs of many rows. The order is total, so what a list ends up holding
// does not depend on the order of the offers.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "kernels/collection_ops.hpp"

namespace sonatlas::cpu {

// Different rows may be used from different threads.
class Shortlists {
 public:
  // How far past the last row limits() may be read.
  static constexpr Index padding = 64;

  Shortlists(Index rows, Index length);

  // For each row, the cost above which offers are in vain.
  const float* limits() const { return limits_.data(); }

  void offer(Index row, float cost, Index id) {
    const std::uint64_t key = pack(cost, id);
    std::uint64_t* heap = &keys_[row * (length_ + 1)];
    if (key >= heap[0]) return;
    Index at = 0;
    for (Index child = 1; child < length_; child = 2 * at + 1) {
      child += static_cast<Index>(heap[child + 1] > heap[child]);
      if (heap[child] < key) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = key;
    limits_[row] = cost_of(heap[0]);
  }

  void load(Index row, const RowId* ids, const float* costs);
  // In rising order. The row takes no offers afterwards.
  void store(Index row, RowId* ids, float* costs);

 private:
  // Flips bits so that unsigned order is the floats' order. Adding zero turns -0 into 0.
  static std::uint64_t pack(float cost, Index id) {
    const auto bits = std::bit_cast<std::uint32_t>(cost + 0.0F);
    const std::uint64_t ordered = (bits >> 31U) != 0 ? ~bits : bits | 0x80000000U;
    return ordered << 32U | static_cast<std::uint32_t>(id);
  }
  static float cost_of(std::uint64_t key) {
    const auto ordered = static_cast<std::uint32_t>(key >> 32U);
    return std::bit_cast<float>((ordered >> 31U) != 0 ? ordered & 0x7fffffffU : ~ordered);
  }

  Index length_;
  // A max-heap a row, and then a zero, which stands in for a missing right child.
  std::vector<std::uint64_t> keys_;
  std::vector<float> limits_;
};

}  // namespace sonatlas::cpu
