// The matrix product behind KL and the neighbour search. It is our own, rather than OpenBLAS's, so
// that a result does not depend on where in a tile its pair lies, and so that results are finished
// or sifted while they are still in the first-level cache.
//
// Included once for each instruction set, after <hwy/highway.h>.
#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/cpu/collection/lanes_inl.hpp"
#include "kernels/view.hpp"

HWY_BEFORE_NAMESPACE();
namespace sonatlas::cpu::HWY_NAMESPACE {
namespace {

// A patch of products fills the registers.
constexpr Index patch_rows = 6;
constexpr Index patch_vectors = lanes == 16 ? 4 : 2;
constexpr Index patch_cols = patch_vectors * lanes;

// Up to patch_cols rows of a table, as aligned columns.
class Panel {
 public:
  explicit Panel(Index depth) : depth_(depth), storage_(depth * patch_cols + lanes) {}

  View<float> view() {
    const auto misplaced =
        reinterpret_cast<std::uintptr_t>(storage_.data()) / sizeof(float) % lanes;
    return {storage_.data() + lanes - misplaced, depth_, patch_cols, patch_cols};
  }

 private:
  Index depth_;
  std::vector<float> storage_;
};

// out = queries x panel for the first patch_rows queries; the last stands in for missing ones.
// Meanwhile it fetches the next queries and the cache lines in `wanted`, a few at a time so that
// none is waited for.
HWY_NOINLINE void patch_products(View<const float> queries, const float* panel,
                                 std::span<const float* const> wanted, float* out) {
  const Floats d;
  const float* rows[patch_rows];
  for (Index r = 0; r < patch_rows; ++r) rows[r] = queries.row(std::min(r, queries.rows - 1));
  const float* ahead[8];
  for (Index r = 0; r < 8; ++r) ahead[r] = queries.row(std::min(patch_rows + r, queries.rows - 1));
  Vector sums[patch_rows * patch_vectors];
#pragma GCC unroll 24
  for (Vector& sum : sums) sum = hn::Zero(d);
  const auto add_term = [&](Index k) HWY_ATTR __attribute__((always_inline)) {
    Vector column[patch_vectors];
#pragma GCC unroll 4
    for (Index v = 0; v < patch_vectors; ++v)
      column[v] = hn::Load(d, panel + k * patch_cols + v * lanes);
#pragma GCC unroll 6
    for (Index r = 0; r < patch_rows; ++r) {
      const Vector query = hn::Set(d, rows[r][k]);
#pragma GCC unroll 4
      for (Index v = 0; v < patch_vectors; ++v) {
        sums[r * patch_vectors + v] = hn::MulAdd(query, column[v], sums[r * patch_vectors + v]);
      }
    }
  };
  Index k = 0;
  for (std::size_t turn = 0; k + 2 <= queries.cols; ++turn, k += 2) {
    __builtin_prefetch(ahead[turn % 8] + turn / 8 * 16, 0, 2);
    if (turn % 4 == 0 && turn / 4 < wanted.size()) __builtin_prefetch(wanted[turn / 4], 0, 2);
    add_term(k);
    add_term(k + 1);
  }
  if (k < queries.cols) add_term(k);
#pragma GCC unroll 24
  for (Index s = 0; s < patch_rows * patch_vectors; ++s) hn::Store(sums[s], d, out + s * lanes);
}

}  // namespace
}  // namespace sonatlas::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
