#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "kernels/cpu/signal/loops.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/signal/loops_simd.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sonatlas::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Wide = hn::CappedTag<float, vector_padding>;
using Eight = hn::CappedTag<float, 8>;

template <class D>
HWY_INLINE Index lanes(D d) {
  return static_cast<Index>(hn::Lanes(d));
}

// Calls body(tag, i) over [0, count) with the widest vectors that fit, so nothing past the end is
// touched.
template <class Body>
HWY_INLINE void across(Index count, const Body& body) {
  const Wide wide;
  const hn::CappedTag<float, 4> four;
  Index i = 0;
  for (; i + lanes(wide) <= count; i += lanes(wide)) body(wide, i);
  for (; i + lanes(four) <= count; i += lanes(four)) body(four, i);
  for (; i < count; ++i) body(hn::CappedTag<float, 1>(), i);
}

template <class D>
HWY_INLINE float total(D d, hn::Vec<D> v) {
  return hn::GetLane(hn::SumOfLanes(d, v));
}

// The totals of four vectors, each added up in the same order.
HWY_INLINE std::array<float, 4> totals(hn::Vec<Eight> a, hn::Vec<Eight> b, hn::Vec<Eight> c,
                                       hn::Vec<Eight> e) {
  const Eight d;
#if HWY_TARGET == HWY_SCALAR || HWY_HAVE_SCALABLE
  return {total(d, a), total(d, b), total(d, c), total(d, e)};
#else
  const auto fold = [&](auto x, auto y) HWY_ATTR {
    return hn::Add(hn::InterleaveLower(d, x, y), hn::InterleaveUpper(d, x, y));
  };
  std::array<float, 8> blocks{};
  hn::StoreU(fold(fold(a, c), fold(b, e)), d, blocks.data());
  const hn::CappedTag<float, 4> four;
  std::array<float, 4> sums;
  hn::StoreU(hn::Add(hn::LoadU(four, &blocks[0]), hn::LoadU(four, &blocks[4])), four, sums.data());
  return sums;
#endif
}

void multiply(const float* a, const float* b, Index count, float* out) {
  across(count, [=](auto d, Index i) HWY_ATTR {
    hn::StoreU(hn::Mul(hn::LoadU(d, a + i), hn::LoadU(d, b + i)), d, out + i);
  });
}

// With a = Z[k] and b = conj Z[half - k]: 2 X[k] = (a + b) - i (a - b) exp(-i pi k / half).
void untangle(const float* z, Index half, const float* cosine, const float* sine, Index count,
              float* magnitude) {
  const Wide d;
  for (Index k = 1; k <= count; k += lanes(d)) {
    hn::Vec<Wide> a_re;
    hn::Vec<Wide> a_im;
    hn::Vec<Wide> b_re;
    hn::Vec<Wide> b_im;
    hn::LoadInterleaved2(d, z + 2 * k, a_re, a_im);
    hn::LoadInterleaved2(d, z + 2 * (half - k - lanes(d) + 1), b_re, b_im);
    b_re = hn::Reverse(d, b_re);
    b_im = hn::Reverse(d, b_im);
    const auto odd_re = hn::Add(a_im, b_im);
    const auto odd_im = hn::Sub(b_re, a_re);
    const auto c = hn::LoadU(d, cosine + k);
    const auto s = hn::LoadU(d, sine + k);
    const auto re = hn::MulAdd(c, odd_re, hn::MulAdd(s, odd_im, hn::Add(a_re, b_re)));
    const auto im = hn::MulAdd(c, odd_im, hn::NegMulAdd(s, odd_re, hn::Sub(a_im, b_im)));
    const auto squared = hn::Mul(hn::MulAdd(re, re, hn::Mul(im, im)), hn::Set(d, 0.25F));
    hn::StoreU(hn::Sqrt(squared), d, magnitude + k);
  }
}

// Four frames share each load of the weights, and hide the latency of one another's sums.
template <bool squared>
HWY_INLINE void filter_as(const SparseBands& bands, View<const float> bins, View<float> out) {
  const Eight d;
  const float* weights = bands.weights.data();
  for (Index col = 0; col < out.cols; ++col) {
    const SparseBands::Band band = bands.bands[col];
    auto sum0 = hn::Zero(d);
    auto sum1 = sum0;
    auto sum2 = sum0;
    auto sum3 = sum0;
    for (Index i = 0; i < band.bins; i += lanes(d)) {
      const auto weight = hn::LoadU(d, weights + i);
      const auto add = [&](Index frame, hn::Vec<Eight> sum) HWY_ATTR {
        const auto bin = hn::LoadU(d, bins.row(frame) + band.first_bin + i);
        return hn::MulAdd(weight, squared ? hn::Mul(bin, bin) : bin, sum);
      };
      sum0 = add(0, sum0);
      sum1 = add(1, sum1);
      sum2 = add(2, sum2);
      sum3 = add(3, sum3);
    }
    const std::array<float, filtered_frames> sums = totals(sum0, sum1, sum2, sum3);
    for (Index frame = 0; frame < out.rows; ++frame) out.row(frame)[col] = sums[frame];
    weights += band.bins;
  }
}

void filter(const SparseBands& bands, bool squared, View<const float> bins, View<float> out) {
  if (squared) {
    filter_as<true>(bands, bins, out);
  } else {
    filter_as<false>(bands, bins, out);
  }
}

// Four outputs, `step` samples apart, since one alone is a chain of dependent additions.
HWY_INLINE std::array<float, 4> four_outputs(const float* samples, const float* taps,
                                             Index tap_count, Index step) {
  const Eight d;
  auto sum0 = hn::Zero(d);
  auto sum1 = sum0;
  auto sum2 = sum0;
  auto sum3 = sum0;
  Index k = 0;
  for (; k + lanes(d) <= tap_count; k += lanes(d)) {
    const auto tap = hn::LoadU(d, taps + k);
    sum0 = hn::MulAdd(tap, hn::LoadU(d, samples + k), sum0);
    sum1 = hn::MulAdd(tap, hn::LoadU(d, samples + step + k), sum1);
    sum2 = hn::MulAdd(tap, hn::LoadU(d, samples + 2 * step + k), sum2);
    sum3 = hn::MulAdd(tap, hn::LoadU(d, samples + 3 * step + k), sum3);
  }
  std::array<float, 4> sums = totals(sum0, sum1, sum2, sum3);
  for (; k < tap_count; ++k) {
    for (Index i = 0; i < 4; ++i) sums[i] = std::fma(taps[k], samples[i * step + k], sums[i]);
  }
  return sums;
}

void decimate(const float* samples, const float* taps, Index tap_count, Index factor, Index count,
              float* out) {
  Index i = 0;
  for (; i + 4 <= count; i += 4) {
    const std::array<float, 4> sums = four_outputs(samples + i * factor, taps, tap_count, factor);
    std::memcpy(out + i, sums.data(), sizeof sums);
  }
  for (; i < count; ++i) out[i] = four_outputs(samples + i * factor, taps, tap_count, 0)[0];
}

void add_squares(const float* values, Index count, float* sum) {
  across(count, [=](auto d, Index i) HWY_ATTR {
    const auto v = hn::LoadU(d, values + i);
    hn::StoreU(hn::MulAdd(v, v, hn::LoadU(d, sum + i)), d, sum + i);
  });
}

float sum_squares(const float* values, Index count) {
  const Wide d;
  auto even = hn::Zero(d);
  auto odd = even;
  Index i = 0;
  for (; i + 2 * lanes(d) <= count; i += 2 * lanes(d)) {
    const auto a = hn::LoadU(d, values + i);
    const auto b = hn::LoadU(d, values + i + lanes(d));
    even = hn::MulAdd(a, a, even);
    odd = hn::MulAdd(b, b, odd);
  }
  float sum = total(d, hn::Add(even, odd));
  for (; i < count; ++i) sum += values[i] * values[i];
  return sum;
}

// Rows are short, so they are gathered into one run that fills whole vectors.
void log_scale(View<const float> frames, LogScale scale, View<float> out) {
  const Wide d;
  const Index group = std::max<Index>(1, 2048 / frames.cols);
  std::vector<float> run(group * frames.cols + vector_padding, 1.0F);
  for (Index first = 0; first < frames.rows; first += group) {
    const Index rows = std::min(group, frames.rows - first);
    for (Index t = 0; t < rows; ++t) {
      const float* in = frames.row(first + t);
      float* to = run.data() + t * frames.cols;
      across(frames.cols, [=](auto tag, Index i) HWY_ATTR {
        const auto scaled = hn::MulAdd(hn::LoadU(tag, in + i), hn::Set(tag, scale.gain),
                                       hn::Set(tag, scale.offset));
        hn::StoreU(scaled, tag, to + i);
      });
    }
    for (Index i = 0; i < rows * frames.cols; i += lanes(d)) {
      hn::StoreU(hn::Log(d, hn::LoadU(d, run.data() + i)), d, run.data() + i);
    }
    for (Index t = 0; t < rows; ++t) {
      std::copy_n(run.data() + t * frames.cols, frames.cols, out.row(first + t));
    }
  }
}

void subtract(View<const float> a, View<const float> b, Difference kind, View<float> out) {
  const float lowest = kind == Difference::rise_only ? 0 : -HUGE_VALF;
  for (Index t = 0; t < out.rows; ++t) {
    across(out.cols, [&](auto d, Index i) HWY_ATTR {
      const auto step = hn::Sub(hn::LoadU(d, a.row(t) + i), hn::LoadU(d, b.row(t) + i));
      hn::StoreU(hn::Max(step, hn::Set(d, lowest)), d, out.row(t) + i);
    });
  }
}

void sum_rows(View<const float> frames, const float* origin, float* sum, float* squares) {
  across(frames.cols, [=](auto d, Index i) HWY_ATTR {
    const auto from = hn::LoadU(d, origin + i);
    auto first = hn::Zero(d);
    auto second = hn::Zero(d);
    for (Index t = 0; t < frames.rows; ++t) {
      const auto v = hn::Sub(hn::LoadU(d, frames.row(t) + i), from);
      first = hn::Add(first, v);
      second = hn::MulAdd(v, v, second);
    }
    hn::StoreU(first, d, sum + i);
    hn::StoreU(second, d, squares + i);
  });
}

void normalize_rows(View<float> frames, float length_floor) {
  const hn::CappedTag<float, 4> four;
  for (Index t = 0; t < frames.rows; ++t) {
    float* row = frames.row(t);
    auto sum = hn::Zero(four);
    Index at = 0;
    for (; at + lanes(four) <= frames.cols; at += lanes(four)) {
      sum = hn::MulAdd(hn::LoadU(four, row + at), hn::LoadU(four, row + at), sum);
    }
    float squared = total(four, sum);
    for (; at < frames.cols; ++at) squared += row[at] * row[at];
    const float scale = 1 / std::max(std::sqrt(squared), length_floor);
    across(frames.cols, [=](auto d, Index i) HWY_ATTR {
      hn::StoreU(hn::Mul(hn::LoadU(d, row + i), hn::Set(d, scale)), d, row + i);
    });
  }
}

const SignalLoops* loop_table() {
  static constexpr SignalLoops loops = {multiply,    untangle,  filter,   decimate, add_squares,
                                        sum_squares, log_scale, subtract, sum_rows, normalize_rows};
  return &loops;
}

}  // namespace
}  // namespace sonatlas::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sonatlas::cpu {

HWY_EXPORT(loop_table);

const SignalLoops& signal_loops() { return *HWY_DYNAMIC_DISPATCH(loop_table)(); }

}  // namespace sonatlas::cpu
#endif
