#include "engine/audio/mix_simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/audio/mix_simd.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sonatlas::audio::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)
namespace hn = hwy::HWY_NAMESPACE;

// Mixes whole vectors from `i` on, and leaves `i` after them.
// The first two channels' addresses and weights stay in registers.
template <class Tag>
HWY_INLINE Index mix_vectors(Tag d, const float* const* planes, std::span<const float> weights,
                             float limit, std::span<float> out, std::size_t& i) {
  const std::size_t lanes = hn::Lanes(d);
  const bool mono = weights.size() == 1;
  const float* first = planes[0];
  const float* second = planes[mono ? 0 : 1];
  const auto first_weight = hn::Set(d, weights[0]);
  const auto second_weight = hn::Set(d, mono ? 0 : weights[1]);
  std::size_t replaced = 0;
  for (; i + lanes <= out.size(); i += lanes) {
    auto sum = hn::MulAdd(second_weight, hn::LoadU(d, second + i),
                          hn::Mul(first_weight, hn::LoadU(d, first + i)));
    for (std::size_t c = 2; c < weights.size(); ++c) {
      sum = hn::MulAdd(hn::Set(d, weights[c]), hn::LoadU(d, planes[c] + i), sum);
    }
    const auto good = hn::Le(hn::Abs(sum), hn::Set(d, limit));
    if (!hn::AllTrue(d, good)) replaced += lanes - hn::CountTrue(d, good);
    hn::StoreU(hn::IfThenElseZero(good, sum), d, out.data() + i);
  }
  return static_cast<Index>(replaced);
}

Index mix_all(const float* const* planes, std::span<const float> weights, float limit,
              std::span<float> out) {
  std::size_t i = 0;
  const Index replaced = mix_vectors(hn::ScalableTag<float>(), planes, weights, limit, out, i);
  return replaced + mix_vectors(hn::CappedTag<float, 1>(), planes, weights, limit, out, i);
}

// Leaves out the last few samples, which an estimate can spare.
StereoMoments sum_moments(const float* left, const float* right, Index count) {
  const hn::ScalableTag<float> d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  const Index used = count - count % lanes;
  if (used == 0) return {};
  auto sum_left = hn::Zero(d);
  auto sum_right = hn::Zero(d);
  auto product = hn::Zero(d);
  auto squares = hn::Zero(d);
  for (Index i = 0; i < used; i += lanes) {
    const auto l = hn::LoadU(d, left + i);
    const auto r = hn::LoadU(d, right + i);
    sum_left = hn::Add(sum_left, l);
    sum_right = hn::Add(sum_right, r);
    product = hn::MulAdd(l, r, product);
    squares = hn::Add(squares, hn::MulAdd(l, l, hn::Mul(r, r)));
  }
  const float l = hn::GetLane(hn::SumOfLanes(d, sum_left));
  const float r = hn::GetLane(hn::SumOfLanes(d, sum_right));
  const auto n = static_cast<float>(used);
  return {hn::GetLane(hn::SumOfLanes(d, product)) - l * r / n,
          (hn::GetLane(hn::SumOfLanes(d, squares)) - (l * l + r * r) / n) / 2};
}

}  // namespace sonatlas::audio::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sonatlas::audio {

HWY_EXPORT(mix_all);      // NOLINT(readability-identifier-naming)
HWY_EXPORT(sum_moments);  // NOLINT(readability-identifier-naming)

Index mix_planes(const float* const* planes, std::span<const float> weights, float limit,
                 std::span<float> out) {
  return HWY_DYNAMIC_DISPATCH(mix_all)(planes, weights, limit, out);
}

StereoMoments stereo_moments(const float* left, const float* right, Index count) {
  return HWY_DYNAMIC_DISPATCH(sum_moments)(left, right, count);
}

}  // namespace sonatlas::audio
#endif
