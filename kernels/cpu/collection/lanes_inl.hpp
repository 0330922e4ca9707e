// The vector of floats that the collection's loops share.
//
// Included once for each instruction set, after <hwy/highway.h>.
#include "base/array.hpp"

HWY_BEFORE_NAMESPACE();
namespace sonatlas::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;
using Vector = hn::Vec<Floats>;
constexpr Index lanes = hn::MaxLanes(Floats());

// For a row that is wanted soon and may lie anywhere in memory.
HWY_INLINE void prefetch(const float* values, Index count) {
  for (Index at = 0; at < count; at += 16) __builtin_prefetch(values + at);
}

}  // namespace
}  // namespace sonatlas::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
