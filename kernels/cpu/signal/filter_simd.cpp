#include "kernels/cpu/signal/filter_simd.hpp"

#include <algorithm>
#include <vector>

// Vectors of a length unknown at compile time cannot form arrays.
#ifndef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#endif
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/signal/filter_simd.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sonatlas::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Two vectors of sums for each, with the weights and one input, fill sixteen registers.
constexpr Index rows_at_once = 6;

// The columns from `first` on that fill whole groups of `vectors`. Returns the first of the rest.
template <class Floats, Index vectors>
HWY_NOINLINE Index filter_columns(View<const float> frames, const FrameFilter& given,
                                  const float* zeros, Index first, View<float> out) {
  const Floats d;
  const FrameFilter filter = given;  // which no store can then be thought to change
  constexpr Index lanes = hn::MaxLanes(Floats());
  constexpr Index count = rows_at_once * vectors;
  const Index end = out.cols - (out.cols - first) % (vectors * lanes);
  const Index taps = filter.weights.rows / frames.cols;
  const Index stride = filter.weights.stride;
  for (Index t = 0; t < frames.rows; t += rows_at_once) {
    for (Index col = first; col < end; col += vectors * lanes) {
      hn::Vec<Floats> sums[count];
#pragma GCC unroll 12
      for (Index i = 0; i < count; ++i) {
        sums[i] = hn::LoadU(d, filter.bias.data + col + i % vectors * lanes);
      }
      const float* weights = filter.weights.data + col;
      for (Index tap = 0; tap < taps; ++tap) {
        const float* inputs[rows_at_once];
#pragma GCC unroll 6
        for (Index r = 0; r < rows_at_once; ++r) {
          const Index row = t + r + (tap - taps / 2) * filter.dilation;
          inputs[r] = row >= 0 && row < frames.rows ? frames.row(row) : zeros;
        }
#pragma GCC unroll 4
        for (Index c = 0; c < frames.cols; ++c, weights += stride) {
          const auto left = hn::LoadU(d, weights);
          const auto right = hn::LoadU(d, weights + (vectors - 1) * lanes);
#pragma GCC unroll 6
          for (Index r = 0; r < rows_at_once; ++r) {
            const auto value = hn::Set(d, inputs[r][c]);
            sums[r * vectors] = hn::MulAdd(value, left, sums[r * vectors]);
            if constexpr (vectors == 2) sums[2 * r + 1] = hn::MulAdd(value, right, sums[2 * r + 1]);
          }
        }
      }
#pragma GCC unroll 12
      for (Index i = 0; i < count; ++i) {
        const Index row = t + i / vectors;
        const Index at = col + i % vectors * lanes;
        if (row >= frames.rows) break;
        auto value = filter.rectified ? hn::Max(sums[i], hn::Zero(d)) : sums[i];
        if (filter.residual) value = hn::Add(value, hn::LoadU(d, frames.row(row) + at));
        hn::StoreU(value, d, out.row(row) + at);
      }
    }
  }
  return end;
}

}  // namespace

void filter_all_columns(View<const float> frames, const FrameFilter& filter, const float* zeros,
                        View<float> out) {
  Index done = filter_columns<hn::ScalableTag<float>, 2>(frames, filter, zeros, 0, out);
  done = filter_columns<hn::CappedTag<float, 4>, 1>(frames, filter, zeros, done, out);
  filter_columns<hn::CappedTag<float, 1>, 1>(frames, filter, zeros, done, out);
}

}  // namespace sonatlas::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sonatlas::cpu {

HWY_EXPORT(filter_all_columns);

void filter_rows(View<const float> frames, const FrameFilter& filter, View<float> out) {
  if (frames.empty()) return;
  const std::vector<float> zeros(frames.cols);
  HWY_DYNAMIC_DISPATCH(filter_all_columns)(frames, filter, zeros.data(), out);
}

}  // namespace sonatlas::cpu
#endif
