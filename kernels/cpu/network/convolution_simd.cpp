#include "kernels/cpu/network/convolution_simd.hpp"

// Vectors of a length unknown at compile time cannot form arrays.
#ifndef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#endif
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/network/convolution_simd.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sonatlas::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;

constexpr Index lanes = hn::MaxLanes(Floats());
// Two vectors of sums a step, with the weights and one input, must fit in the registers.
constexpr Index steps_at_once = lanes == 16 ? convolution_run : convolution_run / 2;

template <Index vectors>
HWY_NOINLINE void sweep_positions(const ConvolutionTile& tile, const float* input,
                                  const float* panel, float* best) {
  const Floats d;
  constexpr Index count = steps_at_once * vectors;
  for (Index position = 0; position < tile.positions; ++position, input += tile.input_pitch) {
    hn::Vec<Floats> sums[count];
#pragma GCC unroll 24
    for (Index i = 0; i < count; ++i) sums[i] = hn::Zero(d);

    const float* weights = panel;
    for (const Index offset : tile.offsets) {
      const float* x = input + offset;
      const auto first = hn::Load(d, weights);
      const auto second = hn::Load(d, weights + (vectors - 1) * lanes);
#pragma GCC unroll 12
      for (Index t = 0; t < steps_at_once; ++t) {
        const auto value = hn::Set(d, x[t]);
        sums[t] = hn::MulAdd(value, first, sums[t]);
        if constexpr (vectors == 2) {
          sums[steps_at_once + t] = hn::MulAdd(value, second, sums[steps_at_once + t]);
        }
      }
      weights += convolution_panel;
    }

#pragma GCC unroll 24
    for (Index i = 0; i < count; ++i) {
      float* target = best + i % steps_at_once * tile.padded_filters + i / steps_at_once * lanes;
      hn::StoreU(position == 0 ? sums[i] : hn::Max(sums[i], hn::LoadU(d, target)), d, target);
    }
  }
}

}  // namespace

void sweep_tile(const ConvolutionTile& tile, float* best) {
  const Index panel_size = std::ssize(tile.offsets) * convolution_panel;
  for (Index filter = 0; filter < tile.filters; filter += 2 * lanes) {
    const float* panel =
        tile.panels + filter / convolution_panel * panel_size + filter % convolution_panel;
    const auto sweep = tile.filters - filter > lanes ? sweep_positions<2> : sweep_positions<1>;
    for (Index step = 0; step < tile.steps; step += steps_at_once) {
      sweep(tile, tile.input + step, panel, best + step * tile.padded_filters + filter);
    }
  }
}

void activate_rows(float* rows, Index pool, Index padded_filters, const Activation& activation) {
  const Floats d;
  for (Index f = 0; f < padded_filters; f += lanes) {
    auto value = hn::LoadU(d, rows + f);
    for (Index k = 1; k < pool; ++k) {
      value = hn::Max(value, hn::LoadU(d, rows + k * padded_filters + f));
    }
    value = hn::MulAdd(value, hn::LoadU(d, activation.sign + f), hn::LoadU(d, activation.bias + f));
    value = hn::MulAdd(hn::Max(value, hn::Set(d, activation.floor)),
                       hn::LoadU(d, activation.scale + f), hn::LoadU(d, activation.shift + f));
    hn::StoreU(value, d, rows + f);
  }
}

}  // namespace sonatlas::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sonatlas::cpu {

HWY_EXPORT(sweep_tile);
HWY_EXPORT(activate_rows);

void largest_sums(const ConvolutionTile& tile, float* best) {
  HWY_DYNAMIC_DISPATCH(sweep_tile)(tile, best);
}

void pool_and_activate(float* rows, Index pool, Index padded_filters,
                       const Activation& activation) {
  HWY_DYNAMIC_DISPATCH(activate_rows)(rows, pool, padded_filters, activation);
}

}  // namespace sonatlas::cpu
#endif
