// KL divergences from their terms.
#include <algorithm>
#include <vector>

#include "kernels/cpu/collection/loops.hpp"
#include "kernels/cpu/collection/transpose.hpp"

// Arrays of vectors need a size that is known when compiling.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/collection/divergence_simd.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/highway.h>

#include "kernels/cpu/collection/patch_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sonatlas::cpu::HWY_NAMESPACE {
namespace {

using Doubles = hn::CappedTag<double, 8>;
using Group = hn::Vec<Doubles>;
constexpr Index group_size = hn::MaxLanes(Doubles());

HWY_INLINE Group exact_terms(const float* rounded, Index rest) {
  const hn::Rebind<float, Doubles> narrow;
  return hn::Add(hn::PromoteTo(Doubles(), hn::LoadU(narrow, rounded)),
                 hn::PromoteTo(Doubles(), hn::LoadU(narrow, rounded + rest)));
}

HWY_INLINE double cancelled_size(const float* a, const float* b, KlColumns columns) {
  const Index at = columns.lengths();
  return (double{a[at]} * b[at + 1] + double{a[at + 1]} * b[at]) / 4;
}

HWY_NOINLINE float exact_divergence(const float* a, const float* b, KlColumns columns) {
  const Doubles d;
  const Index v = columns.v();
  const Index rest = columns.u_rest();
  Group forward = hn::Zero(d);
  Group backward = hn::Zero(d);
  Index t = 0;
  for (; t + group_size <= columns.terms(); t += group_size) {
    forward = hn::MulAdd(exact_terms(a + t, rest), exact_terms(b + v + t, rest), forward);
    backward = hn::MulAdd(exact_terms(a + v + t, rest), exact_terms(b + t, rest), backward);
  }
  double sum = hn::GetLane(hn::SumOfLanes(d, hn::Add(forward, backward)));
  const auto exact = [rest](const float* term) { return double{term[0]} + term[rest]; };
  for (; t < columns.terms(); ++t) {
    sum += exact(a + t) * exact(b + v + t) + exact(a + v + t) * exact(b + t);
  }
  const double size = cancelled_size(a, b, columns);
  const double divergence = sum / 4 - static_cast<double>(columns.dimensions) / 2;
  return divergence < kl_zero_below * size ? 0 : static_cast<float>(divergence);
}

constexpr Index band_rows = 8 * patch_rows;

// The divergences of many rows to a panel of a few.
class KlStrip {
 public:
  KlStrip(View<const float> b, KlColumns columns)
      : b_(b), columns_(columns), panel_(2 * columns.terms()) {
    const Index terms = columns.terms();
    const View<float> panel = panel_.view().col_range(0, b.rows);
    transpose_tile(b.col_range(columns.v(), terms), panel.row_range(0, terms));
    transpose_tile(b.col_range(columns.u(), terms), panel.row_range(terms, terms));
    for (Index j = 0; j < b.rows; ++j) {
      u_length_[j] = b.row(j)[columns.lengths()];
      v_length_[j] = b.row(j)[columns.lengths() + 1];
    }
  }

  // For `count` rows of `a` from `first`. Their results wait in the cache until they make whole
  // lines of `mirrored`.
  void run(View<const float> a, Index first, Index count, View<float> out, View<float> mirrored) {
    HWY_ALIGN float band[band_rows * patch_cols];
    const View<float> band_mirror = mirrored.empty() ? mirrored : mirrored.col_range(first, count);
    for (Index i = 0; i < count; i += patch_rows) {
      const Index row = first + i;
      wanted_count_ = 0;
      want(out, row, patch_rows);
      want(band_mirror, i / patch_rows * (patch_cols / 8), patch_cols / 8);
      float* values = band + i * patch_cols;
      patch_products(a.row_range(row, a.rows - row).col_range(0, 2 * columns_.terms()),
                     panel_.view().data, {wanted_, wanted_count_}, values);
      for (Index r = 0; r < std::min(patch_rows, count - i); ++r) {
        finish(a.row(row + r), values + r * patch_cols, out.row(row + r));
      }
    }
    if (!mirrored.empty()) transpose_tile({band, count, b_.rows, patch_cols}, band_mirror);
  }

 private:
  // Notes the cache lines of some rows, for the next product to fetch.
  HWY_INLINE void want(View<const float> table, Index first, Index rows) {
    std::size_t count = wanted_count_;
    for (Index i = first; i < std::min(table.rows, first + rows); ++i) {
      for (Index j = 0; j < table.cols - 1; j += 16) wanted_[count++] = table.row(i) + j;
      wanted_[count++] = table.row(i) + table.cols - 1;
    }
    wanted_count_ = count;
  }

  HWY_INLINE void finish(const float* terms, float* values, float* out) {
    const Floats d;
    const float u = terms[columns_.lengths()] * (kl_recompute_below / 4);
    const float v = terms[columns_.lengths() + 1] * (kl_recompute_below / 4);
    const Vector half_d = hn::Set(d, static_cast<float>(columns_.dimensions) / 2);
    for (Index at = 0; at < b_.rows; at += lanes) {
      const Vector value = hn::MulSub(hn::Load(d, values + at), hn::Set(d, 0.25F), half_d);
      const Vector trusted = hn::MulAdd(hn::Set(d, u), hn::LoadU(d, v_length_ + at),
                                        hn::Mul(hn::Set(d, v), hn::LoadU(d, u_length_ + at)));
      hn::Store(value, d, values + at);
      if (HWY_LIKELY(hn::AllFalse(d, hn::Lt(value, trusted)))) continue;
      for (Index j = at; j < std::min(at + lanes, b_.rows); ++j) {
        if (values[j] < u * v_length_[j] + v * u_length_[j])
          values[j] = exact_divergence(terms, b_.row(j), columns_);
      }
    }
    Index at = 0;
    for (; at + lanes <= b_.rows; at += lanes) hn::StoreU(hn::Load(d, values + at), d, out + at);
    for (; at < b_.rows; ++at) out[at] = values[at];
  }

  View<const float> b_;
  KlColumns columns_;
  Panel panel_;  // (v, u), to meet a row's (u, v)
  float u_length_[patch_cols] = {};
  float v_length_[patch_cols] = {};
  const float* wanted_[62] = {};  // a patch notes at most 62
  std::size_t wanted_count_ = 0;
};

void divergences_loop(View<const float> a, View<const float> b, KlColumns columns, View<float> out,
                      View<float> mirrored) {
  std::vector<KlStrip> strips;
  for (Index j = 0; j < b.rows; j += patch_cols) {
    strips.emplace_back(b.row_range(j, std::min(patch_cols, b.rows - j)), columns);
  }
  // Every row of the result lies in another page of memory, so each band meets all strips at once.
  for (Index first = 0; first < a.rows; first += band_rows) {
    for (Index j = 0; j < b.rows; j += patch_cols) {
      const Index cols = std::min(patch_cols, b.rows - j);
      strips[j / patch_cols].run(a, first, std::min(band_rows, a.rows - first),
                                 out.col_range(j, cols),
                                 mirrored.empty() ? mirrored : mirrored.row_range(j, cols));
    }
  }
}

HWY_INLINE float paired_divergence(const float* a, const float* b, KlColumns columns) {
  const Floats d;
  const Index v = columns.v();
  Vector forward = hn::Zero(d);
  Vector backward = hn::Zero(d);
  Index t = 0;
  for (; t + lanes <= columns.terms(); t += lanes) {
    forward = hn::MulAdd(hn::LoadU(d, a + t), hn::LoadU(d, b + v + t), forward);
    backward = hn::MulAdd(hn::LoadU(d, a + v + t), hn::LoadU(d, b + t), backward);
  }
  double sum = hn::GetLane(hn::SumOfLanes(d, hn::Add(forward, backward)));
  for (; t < columns.terms(); ++t) sum += double{a[t]} * b[v + t] + double{a[v + t]} * b[t];
  const double value = sum / 4 - static_cast<double>(columns.dimensions) / 2;
  const bool trusted = value >= kl_recompute_below * cancelled_size(a, b, columns);
  return trusted ? static_cast<float>(value) : exact_divergence(a, b, columns);
}

void paired_divergences_loop(View<const float> terms, KlColumns columns, RowId row,
                             std::span<const RowId> ids, float* out) {
  for (std::size_t c = 0; c < ids.size(); ++c) {
    if (c + 1 < ids.size()) {
      prefetch(terms.row(ids[c + 1]), columns.u_rest());
      prefetch(terms.row(ids[c + 1]) + columns.lengths(), 1);
    }
    out[c] = paired_divergence(terms.row(std::min(row, ids[c])), terms.row(std::max(row, ids[c])),
                               columns);
  }
}

}  // namespace
}  // namespace sonatlas::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sonatlas::cpu {

HWY_EXPORT(divergences_loop);
HWY_EXPORT(paired_divergences_loop);

void compute_paired_divergences(View<const float> terms, KlColumns columns, RowId row,
                                std::span<const RowId> ids, float* out) {
  HWY_DYNAMIC_DISPATCH(paired_divergences_loop)(terms, columns, row, ids, out);
}

void compute_divergences(View<const float> a, View<const float> b, KlColumns columns,
                         View<float> out, View<float> mirrored) {
  HWY_DYNAMIC_DISPATCH(divergences_loop)(a, b, columns, out, mirrored);
}

}  // namespace sonatlas::cpu
#endif
