#include <algorithm>
#include <cmath>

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

void multiply(const float* a, const float* b, Index count, float* out) {
  across(count, [=](auto d, Index i) HWY_ATTR {
    hn::StoreU(hn::Mul(hn::LoadU(d, a + i), hn::LoadU(d, b + i)), d, out + i);
  });
}

// With a = Z[k] and b = conj Z[half - k]: 2 X[k] = (a + b) - i (a - b) exp(-i pi k / half).
void untangle(const float* z, Index half, const float* cosine, const float* sine, Index count,
              float* power, float* magnitude) {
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
    hn::StoreU(squared, d, power + k);
    hn::StoreU(hn::Sqrt(squared), d, magnitude + k);
  }
}

void filter(const SparseBands& bands, const float* bins, float* out) {
  const Eight d;
  const float* weights = bands.weights.data();
  for (const SparseBands::Band band : bands.bands) {
    auto sum = hn::Zero(d);
    for (Index i = 0; i < band.bins; i += lanes(d)) {
      sum = hn::MulAdd(hn::LoadU(d, weights + i), hn::LoadU(d, bins + band.first_bin + i), sum);
    }
    *out++ = total(d, sum);
    weights += band.bins;
  }
}

// Four outputs at a time, since one alone is a chain of dependent additions. Past the end, the last
// output is computed again.
void decimate(const float* samples, const float* taps, Index tap_count, Index factor, Index count,
              float* out) {
  const Eight d;
  const Index whole = tap_count / lanes(d) * lanes(d);
  const auto finish = [&](Index i, hn::Vec<Eight> sum) HWY_ATTR {
    float value = total(d, sum);
    for (Index k = whole; k < tap_count; ++k) value += taps[k] * samples[i * factor + k];
    out[i] = value;
  };
  for (Index i0 = 0; i0 < count; i0 += 4) {
    const Index i1 = std::min(i0 + 1, count - 1);
    const Index i2 = std::min(i0 + 2, count - 1);
    const Index i3 = std::min(i0 + 3, count - 1);
    auto sum0 = hn::Zero(d);
    auto sum1 = sum0;
    auto sum2 = sum0;
    auto sum3 = sum0;
    for (Index k = 0; k < whole; k += lanes(d)) {
      const auto tap = hn::LoadU(d, taps + k);
      sum0 = hn::MulAdd(tap, hn::LoadU(d, samples + i0 * factor + k), sum0);
      sum1 = hn::MulAdd(tap, hn::LoadU(d, samples + i1 * factor + k), sum1);
      sum2 = hn::MulAdd(tap, hn::LoadU(d, samples + i2 * factor + k), sum2);
      sum3 = hn::MulAdd(tap, hn::LoadU(d, samples + i3 * factor + k), sum3);
    }
    finish(i0, sum0);
    finish(i1, sum1);
    finish(i2, sum2);
    finish(i3, sum3);
  }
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
