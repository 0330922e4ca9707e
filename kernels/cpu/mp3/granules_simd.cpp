// From a batch's bits to each granule's mixed lines. Granule after granule, so that all but the
// samples stays in the first-level cache.
#include <algorithm>

#include "kernels/cpu/mp3/granules.hpp"
#include "kernels/mp3/stereo.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/mp3/granules_simd.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/highway.h>

#include "kernels/cpu/mp3/synthesis_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sonatlas::cpu::HWY_NAMESPACE {
namespace {

// Its own function, compiled for this target, whose shifts are quicker than the baseline's.
HWY_NOINLINE HWY_FLATTEN bool read_part(const mp3::Stream& stream, Index granule, int channel,
                                        int lines, mp3::DecodedPart& part, float* values) {
  return mp3::decode_part(stream, granule, channel, lines, part, values);
}

// The `bands` are 16 or 32 subbands.
template <int bands>
class GranuleDecoder {
 public:
  GranuleDecoder(const mp3::Stream& stream, const Mp3Mix& mix, float* carry)
      : synthesis_(stream, carry), stream_(stream), mix_(mix), carry_(carry) {
    static_assert(Synthesis<bands>::carry_size + sizeof phase_ / sizeof(float) <=
                  Mp3Ops::carry_size);
    std::memcpy(static_cast<void*>(&phase_), carry + Synthesis<bands>::carry_size, sizeof phase_);
  }

  void keep() const {
    synthesis_.keep(carry_);
    std::memcpy(carry_ + Synthesis<bands>::carry_size, &phase_, sizeof phase_);
  }

  bool decode(Index granule, float* samples) {
    lines_ = stream_.lines(granule);
    bool sound = true;
    for (int c = 0; c < stream_.channels; ++c) {
      sound &= read_part(stream_, granule, c, lines_, parts_[c], channels_[c].data());
      apply_gains(parts_[c], channels_[c]);
    }
    if (stream_.channels == 1) {
      synthesis_.add_channel(channels_[0], parts_[0].shape);
    } else {
      add_stereo(stream_.stereo(granule));
    }
    return synthesis_.finish_granule(samples) && sound;
  }

 private:
  // A vector of lines spans fewer bands than it has lanes, so a shuffle spreads their gains.
  void apply_gains(const mp3::DecodedPart& part, Lines& values) {
    const hn::RebindToSigned<Wide> whole;
    const hn::Rebind<std::uint8_t, Wide> bytes;
    const std::uint8_t* band_of_line = stream_.layout(part.shape).band_of_line.data();
    const int lines = lines_;
    for (int i = 0; i < lines; i += width()) {
      const int first = band_of_line[i];
      const auto lanes =
          hn::Sub(hn::PromoteTo(whole, hn::LoadU(bytes, band_of_line + i)), hn::Set(whole, first));
      const Vector gains =
          hn::TableLookupLanes(load(&part.gains[first]), hn::IndicesFromVec(Wide(), lanes));
      store(hn::Mul(load(&values[i]), gains), &values[i]);
    }
    // Lines past the end are zero, so that no earlier granule's can grow there.
    std::fill_n(&values[lines], spare, 0.0F);
  }

  // To left and right, in place.
  void undo_intensity(int stereo) {
    const mp3::BandLayout& layout = stream_.layout(parts_[1].shape);
    for (int band = 0; band < layout.bands; ++band) {
      const mp3::StereoMatrix matrix = mp3::band_matrix(*stream_.tables, stereo, parts_[1], band);
      for (int i = layout.edges[band]; i < layout.edges[band + 1]; ++i) {
        const float left = matrix.left.of(channels_[0][i], channels_[1][i]);
        channels_[1][i] = matrix.right.of(channels_[0][i], channels_[1][i]);
        channels_[0][i] = left;
      }
    }
  }

  HWY_INLINE Vector weigh(mp3::Weights weights, int line) const {
    return hn::MulAdd(every(weights.first), load(&channels_[0][line]),
                      hn::Mul(every(weights.second), load(&channels_[1][line])));
  }

  // Line 0 is left out, as it holds any constant offset.
  StereoMoments moments(const mp3::StereoMatrix& matrix) const {
    Vector product = every(0);
    Vector energy = every(0);
    for (int i = 0; i < granule_slots * bands; i += width()) {
      const auto skipped = hn::FirstN(Wide(), i == 0 ? 1 : 0);
      const Vector left = hn::IfThenZeroElse(skipped, weigh(matrix.left, i));
      const Vector right = hn::IfThenZeroElse(skipped, weigh(matrix.right, i));
      product = hn::MulAdd(left, right, product);
      energy = hn::Add(energy, hn::MulAdd(left, left, hn::Mul(right, right)));
    }
    return mp3::weighed({total(product), total(energy) / 2}, parts_[0].shape, parts_[1].shape);
  }

  // Channels of one shape are mixed before their transform, and others after it.
  void add_stereo(int stereo) {
    mp3::StereoMatrix matrix;
    if ((stereo & Mp3Part::intensity) != 0) {
      undo_intensity(stereo);
    } else {
      matrix = mp3::plain_matrix(stereo);
    }
    const bool inverted =
        mix_.follow_phase && phase_.follow(moments(matrix), mp3::granule_seconds(stream_.rate));
    const float right = inverted ? -mix_.right : mix_.right;
    const auto add = [&](mp3::Weights sides, mp3::BlockShape shape) HWY_ATTR {
      const mp3::Weights weights{sides.of(matrix.left.first, matrix.right.first),
                                 sides.of(matrix.left.second, matrix.right.second)};
      for (int i = 0; i < lines_; i += width()) store(weigh(weights, i), &mixed_[i]);
      synthesis_.add_channel(mixed_, shape);
    };
    if (parts_[0].shape.same_as(parts_[1].shape)) {
      add({mix_.left, right}, parts_[0].shape);
    } else {
      add({mix_.left, 0}, parts_[0].shape);
      add({0, right}, parts_[1].shape);
    }
  }

  Synthesis<bands> synthesis_;
  alignas(64) std::array<Lines, 2> channels_{};
  alignas(64) Lines mixed_{};
  std::array<mp3::DecodedPart, 2> parts_{};
  PhaseRule phase_;
  int lines_ = 0;

  const mp3::Stream& stream_;
  const Mp3Mix& mix_;
  float* carry_;
};

template <int bands>
bool decode_all(const Mp3Batch& batch, const Mp3Mix& mix, float* carry, float* samples) {
  const mp3::Stream stream =
      mp3::Stream::of(batch, mix, &mp3::tables(), batch.parts.data(), batch.main_data.data());
  GranuleDecoder<bands> decoder(stream, mix, carry);
  bool sound = true;
  for (Index granule = 0; granule < batch.granules(); ++granule) {
    sound &= decoder.decode(granule, samples + granule * mix.granule_samples());
  }
  decoder.keep();
  return sound;
}

bool decode_batch(const Mp3Batch& batch, const Mp3Mix& mix, float* carry, float* samples) {
  return mix.subbands == all_subbands ? decode_all<all_subbands>(batch, mix, carry, samples)
                                      : decode_all<all_subbands / 2>(batch, mix, carry, samples);
}

}  // namespace
}  // namespace sonatlas::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sonatlas::cpu {

HWY_EXPORT(decode_batch);

bool decode_granules(const Mp3Batch& batch, const Mp3Mix& mix, float* carry, float* samples) {
  return HWY_DYNAMIC_DISPATCH(decode_batch)(batch, mix, carry, samples);
}

}  // namespace sonatlas::cpu
#endif
