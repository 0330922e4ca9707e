// The neighbour search.
#include <algorithm>
#include <bit>
#include <cstring>
#include <vector>

#include "kernels/cpu/collection/loops.hpp"
#include "kernels/cpu/collection/shortlists.hpp"
#include "kernels/cpu/collection/transpose.hpp"

// Arrays of vectors need a size that is known when compiling.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/collection/search_simd.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/highway.h>

#include "kernels/cpu/collection/patch_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sonatlas::cpu::HWY_NAMESPACE {
namespace {

static_assert(patch_cols <= Shortlists::padding);

HWY_INLINE std::uint64_t bits_of(hn::Mask<Floats> mask) {
  std::uint8_t bytes[8] = {};
  hn::StoreMaskBits(Floats(), mask, bytes);
  return bytes[0] | static_cast<std::uint64_t>(bytes[1]) << 8U;
}

// One row of a patch: the query `row` against `count` of the table's rows from `first`. Turns its
// products into costs.
HWY_INLINE void sift(float* costs, float query_bias, const float* table_bias, Index row,
                     const CostBlock& table, Index first, Index count, Index self, bool both_ways,
                     Shortlists& lists) {
  const Floats d;
  const Vector limit = hn::Set(d, lists.limits()[row]);
  std::uint64_t forward = 0;
  std::uint64_t backward = 0;
#pragma GCC unroll 4
  for (Index at = 0; at < patch_cols; at += lanes) {
    const Vector bias = hn::Add(hn::Set(d, query_bias), hn::Load(d, table_bias + at));
    const Vector cost = hn::Sub(bias, hn::Load(d, costs + at));
    hn::Store(cost, d, costs + at);
    forward |= bits_of(hn::Le(cost, limit)) << at;
    if (both_ways) {
      const float* limits = lists.limits() + table.first + first;
      backward |= bits_of(hn::Le(cost, hn::LoadU(d, limits + at))) << at;
    }
  }
  const std::uint64_t real = ~std::uint64_t{0} >> (64 - count);
  for (forward &= real; forward != 0; forward &= forward - 1) {
    const Index c = std::countr_zero(forward);
    const Index id = table.number(first + c);
    if (id != self + row) lists.offer(row, costs[c], id);
  }
  for (backward &= real; backward != 0; backward &= backward - 1) {
    const Index c = std::countr_zero(backward);
    lists.offer(table.first + first + c, costs[c], row);
  }
}

void offer_costs_loop(const CostBlock& queries, const CostBlock& table, Index self, bool both_ways,
                      Shortlists& lists) {
  Panel panel(table.rows.cols);
  HWY_ALIGN float bias[patch_cols] = {};
  HWY_ALIGN float costs[patch_rows * patch_cols];
  for (Index j = 0; j < table.rows.rows; j += patch_cols) {
    const Index cols = std::min(patch_cols, table.rows.rows - j);
    transpose_tile(table.rows.row_range(j, cols), panel.view().col_range(0, cols));
    std::copy_n(table.bias + j, cols, bias);
    for (Index i = 0; i < queries.rows.rows; i += patch_rows) {
      const Index rows = std::min(patch_rows, queries.rows.rows - i);
      patch_products(queries.rows.row_range(i, queries.rows.rows - i), panel.view().data, {},
                     costs);
      for (Index r = 0; r < rows; ++r) {
        sift(costs + r * patch_cols, queries.bias != nullptr ? queries.bias[i + r] : 0, bias,
             queries.number(i + r), table, j, cols, self, both_ways, lists);
      }
    }
  }
}

void offer_row_loop(const float* costs, Index count, Index first_id, Index skipped,
                    Shortlists& lists, Index row) {
  const Floats d;
  const auto offer = [&](Index j) {
    if (first_id + j != skipped) lists.offer(row, costs[j], first_id + j);
  };
  Index j = 0;
  for (; j + lanes <= count; j += lanes) {
    std::uint64_t hits = bits_of(hn::Le(hn::LoadU(d, costs + j), hn::Set(d, lists.limits()[row])));
    for (; hits != 0; hits &= hits - 1) offer(j + std::countr_zero(hits));
  }
  for (; j < count; ++j) offer(j);
}

template <class D>
HWY_INLINE float sum_squared_differences(D d, const float* a, const float* b, Index count,
                                         Index& at) {
  constexpr Index step = hn::MaxLanes(D());
  if (at + step > count) return 0;
  auto sum = hn::Zero(d);
  for (; at + step <= count; at += step) {
    const auto difference = hn::Sub(hn::LoadU(d, a + at), hn::LoadU(d, b + at));
    sum = hn::MulAdd(difference, difference, sum);
  }
  return hn::GetLane(hn::SumOfLanes(d, sum));
}

HWY_INLINE float squared_distance(const float* a, const float* b, Index count) {
  Index at = 0;
  float sum = sum_squared_differences(Floats(), a, b, count, at);
  sum += sum_squared_differences(hn::CappedTag<float, 4>(), a, b, count, at);
  for (; at < count; ++at) sum += (a[at] - b[at]) * (a[at] - b[at]);
  return sum;
}

void squared_distances_loop(View<const float> queries, View<const float> table,
                            View<const RowId> ids, View<float> out) {
  // Table rows that stay in the cache for all the queries, if those share them.
  const Index run = ids.empty() ? 32 : out.cols;
  constexpr Index lead = 4;
  for (Index first = 0; first < out.cols; first += run) {
    for (Index i = 0; i < out.rows; ++i) {
      for (Index c = first; c < std::min(first + run, out.cols); ++c) {
        if (!ids.empty() && c + lead < out.cols)
          prefetch(table.row(ids.row(i)[c + lead]), table.cols);
        const float* other = table.row(ids.empty() ? c : ids.row(i)[c]);
        out.row(i)[c] = squared_distance(queries.row(i), other, table.cols);
      }
    }
  }
}

}  // namespace
}  // namespace sonatlas::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sonatlas::cpu {

HWY_EXPORT(offer_costs_loop);
HWY_EXPORT(offer_row_loop);
HWY_EXPORT(squared_distances_loop);

void offer_costs(const CostBlock& queries, const CostBlock& table, Index self, bool both_ways,
                 Shortlists& lists) {
  HWY_DYNAMIC_DISPATCH(offer_costs_loop)(queries, table, self, both_ways, lists);
}

void offer_row(const float* costs, Index count, Index first_id, Index skipped, Shortlists& lists,
               Index row) {
  HWY_DYNAMIC_DISPATCH(offer_row_loop)(costs, count, first_id, skipped, lists, row);
}

void squared_row_distances(View<const float> queries, View<const float> table,
                           View<const RowId> ids, View<float> out) {
  HWY_DYNAMIC_DISPATCH(squared_distances_loop)(queries, table, ids, out);
}

}  // namespace sonatlas::cpu
#endif
