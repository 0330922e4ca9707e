#include <algorithm>
#include <cstring>

#include "kernels/cpu/collection/transpose.hpp"

namespace sonatlas::cpu {
namespace {

// Memory sets the pace here, so the vectors that every processor has are wide enough.
using Quad = float __attribute__((vector_size(16)));

Quad load_quad(const float* from) {
  Quad quad;
  std::memcpy(&quad, from, sizeof quad);
  return quad;
}

void store_quad(Quad quad, float* to) { std::memcpy(to, &quad, sizeof quad); }

inline void transpose_four(const float* from, Index from_stride, float* to, Index to_stride) {
  const Quad a = load_quad(from);
  const Quad b = load_quad(from + from_stride);
  const Quad c = load_quad(from + 2 * from_stride);
  const Quad d = load_quad(from + 3 * from_stride);
  const Quad ab_low = __builtin_shufflevector(a, b, 0, 4, 1, 5);
  const Quad ab_high = __builtin_shufflevector(a, b, 2, 6, 3, 7);
  const Quad cd_low = __builtin_shufflevector(c, d, 0, 4, 1, 5);
  const Quad cd_high = __builtin_shufflevector(c, d, 2, 6, 3, 7);
  store_quad(__builtin_shufflevector(ab_low, cd_low, 0, 1, 4, 5), to);
  store_quad(__builtin_shufflevector(ab_low, cd_low, 2, 3, 6, 7), to + to_stride);
  store_quad(__builtin_shufflevector(ab_high, cd_high, 0, 1, 4, 5), to + 2 * to_stride);
  store_quad(__builtin_shufflevector(ab_high, cd_high, 2, 3, 6, 7), to + 3 * to_stride);
}

}  // namespace

void transpose_tile(View<const float> source, View<float> target) {
  constexpr Index band = 64;  // source rows whose cache lines are used up before the next ones
  const Index rows = source.rows / 4 * 4;
  const Index cols = source.cols / 4 * 4;
  for (Index first = 0; first < rows; first += band) {
    const Index end = std::min(rows, first + band);
    for (Index j = 0; j < cols; j += 4) {
      for (Index i = first; i < end; i += 4) {
        transpose_four(source.row(i) + j, source.stride, target.row(j) + i, target.stride);
      }
    }
  }
  for (Index i = 0; i < source.rows; ++i) {
    for (Index j = i < rows ? cols : 0; j < source.cols; ++j) target.row(j)[i] = source.row(i)[j];
  }
}

}  // namespace sonatlas::cpu
