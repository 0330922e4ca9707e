// UMAP's steps, with one point in each lane.
#include <algorithm>
#include <cstring>

#include "kernels/cpu/collection/loops.hpp"

// Arrays of vectors need a size that is known when compiling.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/collection/layout_simd.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/highway.h>

#include "kernels/cpu/collection/lanes_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sonatlas::cpu::HWY_NAMESPACE {
namespace {

using Integers = hn::RebindToSigned<Floats>;
constexpr Index most_dimensions = 128;

// x^b = 2^(b log2 x), from least-squares polynomials: log2(1 + m) to 2e-5 for 1 + m between the
// square roots of 1/2 and 2, and 2^f to 4e-6 for |f| <= 1/2.
HWY_INLINE Vector power(Vector x, Vector b) {
  const Floats d;
  const Integers di;
  const auto bits = hn::BitCast(di, x);
  const auto exponent = hn::ShiftRight<23>(hn::Sub(bits, hn::Set(di, 0x3f3504f3)));
  const Vector m =
      hn::Sub(hn::BitCast(d, hn::Sub(bits, hn::ShiftLeft<23>(exponent))), hn::Set(d, 1));
  Vector log = hn::MulAdd(m, hn::Set(d, 0.24239706F), hn::Set(d, -0.39247222F));
  log = hn::MulAdd(m, log, hn::Set(d, 0.48822772F));
  log = hn::MulAdd(m, log, hn::Set(d, -0.72040056F));
  log = hn::MulAdd(m, log, hn::Set(d, 1.44252153F));
  log = hn::MulAdd(m, log, hn::ConvertTo(d, exponent));

  // Adding 1.5 * 2^23 rounds to a whole number, which is left in the low bits.
  const Vector rounder = hn::Set(d, 0x1.8p23F);
  const Vector y = hn::Min(hn::Mul(log, b), hn::Set(d, 100));
  const Vector shifted = hn::Add(y, rounder);
  const Vector f = hn::Sub(y, hn::Sub(shifted, rounder));
  Vector result = hn::MulAdd(f, hn::Set(d, 0.00967218F), hn::Set(d, 0.05592212F));
  result = hn::MulAdd(f, result, hn::Set(d, 0.24022228F));
  result = hn::MulAdd(f, result, hn::Set(d, 0.69312102F));
  result = hn::MulAdd(f, result, hn::Set(d, 1));
  return hn::BitCast(d,
                     hn::Add(hn::BitCast(di, result), hn::ShiftLeft<23>(hn::BitCast(di, shifted))));
}

// Whole chunks, one row a dimension. Each of the three passes has short chains of dependent
// instructions, which the processor overlaps. out = base + rate clip(force (y - other)).
template <bool Pull>
HWY_INLINE void apply_force(const float* y, View<const float> other, const LayoutForces& forces,
                            const float* base, float* out) {
  const Floats d;
  constexpr Index vectors = layout_chunk / lanes;
  Vector force[vectors];
#pragma GCC unroll 8
  for (Vector& squared : force) squared = hn::Zero(d);
  for (Index axis = 0; axis < other.rows; ++axis) {
#pragma GCC unroll 8
    for (Index v = 0; v < vectors; ++v) {
      const Vector e = hn::Sub(hn::Load(d, y + axis * layout_chunk + v * lanes),
                               hn::LoadU(d, other.row(axis) + v * lanes));
      force[v] = hn::MulAdd(e, e, force[v]);
    }
  }
  const Vector a = hn::Set(d, forces.a);
  const Vector b = hn::Set(d, forces.b);
  const Vector two_b = hn::Add(b, b);
#pragma GCC unroll 8
  for (Vector& value : force) {
    const Vector s = hn::Max(value, hn::Set(d, 1e-12F));
    const Vector raised = hn::Mul(a, power(s, b));
    const Vector near = Pull ? s : hn::Add(s, hn::Set(d, 0.001F));
    value = hn::Div(Pull ? hn::Mul(two_b, raised) : two_b, hn::MulAdd(near, raised, near));
  }
  const Vector rate = hn::Set(d, Pull ? -forces.pull_rate : forces.push_rate);
  for (Index axis = 0; axis < other.rows; ++axis) {
#pragma GCC unroll 8
    for (Index v = 0; v < vectors; ++v) {
      const Index at = axis * layout_chunk + v * lanes;
      const Vector e = hn::Sub(hn::Load(d, y + at), hn::LoadU(d, other.row(axis) + v * lanes));
      const Vector step = hn::Min(hn::Max(hn::Mul(force[v], e), hn::Set(d, -4)), hn::Set(d, 4));
      hn::Store(hn::MulAdd(rate, step, hn::Load(d, base + at)), d, out + at);
    }
  }
}

void gather_partners(View<const float> others, View<const float> other_rows, const RowId* ids,
                     View<float> out) {
  const Floats d;
  const bool by_rows = !other_rows.empty();
  const auto step = hn::Set(Integers(), static_cast<RowId>(by_rows ? other_rows.stride : 1));
  for (Index at = 0; at < layout_chunk; at += lanes) {
    const auto index = hn::Mul(hn::LoadU(Integers(), ids + at), step);
    for (Index axis = 0; axis < others.rows; ++axis) {
      const float* values = by_rows ? other_rows.data + axis : others.row(axis);
      hn::Store(hn::GatherIndex(d, values, index), d, out.row(axis) + at);
    }
  }
}

// Asks for the pushers of the turn after push k of this step, and for a part of the next partners.
HWY_INLINE void fetch_ahead(View<const float> others, View<const float> other_rows,
                            View<const RowId> partners, View<const RowId> offsets, Index stagger,
                            Index step, Index k) {
  const bool last = k + 1 == offsets.cols;
  if (last && step + 1 == partners.rows) return;
  const Index start =
      ((last ? offsets.row(step + 1)[0] : offsets.row(step)[k + 1]) + stagger) % others.cols;
  for (Index axis = 0; axis < others.rows; ++axis) {
    prefetch(others.row(axis) + start, std::min(layout_chunk + 15, others.cols - start));
  }
  if (step + 1 == partners.rows) return;
  for (Index i = k; i < partners.cols; i += offsets.cols) {
    prefetch(other_rows.row(partners.row(step + 1)[i]), 1);
  }
}

// The chunk's pushers: in place where they lie side by side, which is nearly always.
HWY_INLINE View<const float> pushers(View<const float> others, Index start, bool staggered,
                                     View<float> scratch) {
  if (staggered && start + layout_chunk <= others.cols)
    return others.col_range(start, layout_chunk);
  for (Index axis = 0; axis < others.rows; ++axis) {
    if (!staggered) {
      std::fill_n(scratch.row(axis), layout_chunk, others.row(axis)[start]);
      continue;
    }
    for (Index done = 0, from = start; done < layout_chunk; from = 0) {
      const Index count = std::min(layout_chunk - done, others.cols - from);
      std::copy_n(others.row(axis) + from, count, scratch.row(axis) + done);
      done += count;
    }
  }
  return scratch;
}

void move_chunk_loop(View<const float> points, Index first, View<const float> others,
                     View<const float> other_rows, View<const RowId> partners,
                     View<const RowId> offsets, const LayoutForces& forces, View<float> moved) {
  HWY_ALIGN float storage[3][most_dimensions * layout_chunk];
  HWY_ALIGN RowId ids[layout_chunk] = {};
  float* y = storage[0];
  float* next = storage[1];
  const View<float> scratch{storage[2], points.rows, layout_chunk, layout_chunk};
  for (Index axis = 0; axis < points.rows; ++axis) {
    float* row = y + axis * layout_chunk;
    std::fill(std::copy_n(points.row(axis), points.cols, row), row + layout_chunk, 0.0F);
  }
  const Index stagger = forces.staggered ? first % others.cols : 0;
  for (Index step = 0; step < partners.rows; ++step) {
    if (points.cols < layout_chunk) std::copy_n(partners.row(step), points.cols, ids);
    gather_partners(others, other_rows, points.cols < layout_chunk ? ids : partners.row(step),
                    scratch);
    apply_force<true>(y, scratch, forces, y, y);
    for (Index k = 0; k < offsets.cols; ++k) {
      if (!other_rows.empty()) fetch_ahead(others, other_rows, partners, offsets, stagger, step, k);
      Index start = offsets.row(step)[k] + stagger;
      if (start >= others.cols) start -= others.cols;
      apply_force<false>(y, pushers(others, start, forces.staggered, scratch), forces,
                         k == 0 ? y : next, next);
    }
    if (offsets.cols > 0) std::swap(y, next);
  }
  for (Index axis = 0; axis < points.rows; ++axis) {
    std::copy_n(y + axis * layout_chunk, points.cols, moved.row(axis));
  }
}

}  // namespace
}  // namespace sonatlas::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sonatlas::cpu {

HWY_EXPORT(move_chunk_loop);

void move_chunk(View<const float> points, Index first, View<const float> others,
                View<const float> other_rows, View<const RowId> partners, View<const RowId> offsets,
                const LayoutForces& forces, View<float> moved) {
  HWY_DYNAMIC_DISPATCH(move_chunk_loop)
  (points, first, others, other_rows, partners, offsets, forces, moved);
}

}  // namespace sonatlas::cpu
#endif
