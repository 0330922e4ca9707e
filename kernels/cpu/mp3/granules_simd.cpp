// Granule after granule, so that all but the samples stays in the first-level cache. Vectors run
// across the subbands, and each transform is a small matrix product.
#include <algorithm>

#include "kernels/cpu/mp3/granules.hpp"
#include "kernels/mp3/stereo.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/mp3/granules_simd.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sonatlas::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using mp3::all_subbands;
using mp3::granule_lines;
using mp3::granule_slots;
using Wide = hn::CappedTag<float, 16>;
using Vector = hn::Vec<Wide>;

constexpr int spare = 16;  // loops over lines work in whole vectors
constexpr int past_slots = mp3::FilterBank::taps - 1;
using Lines = std::array<float, granule_lines + 2 * spare>;

HWY_INLINE int width() { return static_cast<int>(hn::Lanes(Wide())); }
HWY_INLINE Vector load(const float* from) { return hn::LoadU(Wide(), from); }
HWY_INLINE Vector every(float value) { return hn::Set(Wide(), value); }
HWY_INLINE void store(Vector vector, float* to) { hn::StoreU(vector, Wide(), to); }
HWY_INLINE float total(Vector vector) { return hn::GetLane(hn::SumOfLanes(Wide(), vector)); }

// Nine sums side by side hide the latency of each. `term(i, k, sum)` adds term k to sum i.
template <class Term, class Finish>
HWY_INLINE void nine_sums(int terms, const Term& term, const Finish& finish) {
  Vector s0 = every(0);
  Vector s1 = s0;
  Vector s2 = s0;
  Vector s3 = s0;
  Vector s4 = s0;
  Vector s5 = s0;
  Vector s6 = s0;
  Vector s7 = s0;
  Vector s8 = s0;
  for (int k = 0; k < terms; ++k) {
    s0 = term(0, k, s0);
    s1 = term(1, k, s1);
    s2 = term(2, k, s2);
    s3 = term(3, k, s3);
    s4 = term(4, k, s4);
    s5 = term(5, k, s5);
    s6 = term(6, k, s6);
    s7 = term(7, k, s7);
    s8 = term(8, k, s8);
  }
  finish(0, s0);
  finish(1, s1);
  finish(2, s2);
  finish(3, s3);
  finish(4, s4);
  finish(5, s5);
  finish(6, s6);
  finish(7, s7);
  finish(8, s8);
}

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
      : stream_(stream), tables_(*stream.tables), mix_(mix), carry_(carry) {
    static_assert(sizeof kept_ <= Mp3Ops::carry_size * sizeof(float));
    std::memcpy(static_cast<void*>(&kept_), carry, sizeof kept_);
  }

  void keep() const { std::memcpy(carry_, &kept_, sizeof kept_); }

  bool decode(Index granule, float* samples) {
    lines_ = stream_.lines(granule);
    bool sound = true;
    for (int c = 0; c < stream_.channels; ++c) {
      sound &= read_part(stream_, granule, c, lines_, parts_[c], channels_[c].data());
      apply_gains(parts_[c], channels_[c]);
    }
    // The earlier granule's second half becomes the first.
    std::copy_n(kept_.overlap.begin(), granule_slots * bands, slots_.begin());
    kept_.overlap.fill(0);
    if (stream_.channels == 1) {
      add_channel(channels_[0], parts_[0].shape);
    } else {
      add_stereo(stream_.stereo(granule));
    }
    return synthesize(samples) && sound;
  }

 private:
  void apply_gains(const mp3::DecodedPart& part, Lines& values) {
    const mp3::BandLayout& layout = stream_.layout(part.shape);
    for (int band = 0; band <= layout.band_of_line[lines_ - 1]; ++band) {
      const int end = std::min<int>(layout.edges[band + 1], lines_);
      for (int i = layout.edges[band]; i < end; i += width()) {
        store(every(part.gains[band]), &mixed_[i]);
      }
    }
    // Lines past the end are zero, so that no earlier granule's can grow there.
    std::fill_n(&mixed_[lines_], spare, 0.0F);
    for (int i = 0; i < lines_; i += width()) {
      store(hn::Mul(load(&values[i]), load(&mixed_[i])), &values[i]);
    }
  }

  // To left and right, in place.
  void undo_intensity(int stereo) {
    const mp3::BandLayout& layout = stream_.layout(parts_[1].shape);
    for (int band = 0; band < layout.bands; ++band) {
      const mp3::StereoMatrix matrix = mp3::band_matrix(tables_, stereo, parts_[1], band);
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
    const bool inverted = mix_.follow_phase &&
                          kept_.phase.follow(moments(matrix), mp3::granule_seconds(stream_.rate));
    const float right = inverted ? -mix_.right : mix_.right;
    const auto add = [&](mp3::Weights sides, mp3::BlockShape shape) HWY_ATTR {
      const mp3::Weights weights{sides.of(matrix.left.first, matrix.right.first),
                                 sides.of(matrix.left.second, matrix.right.second)};
      for (int i = 0; i < lines_; i += width()) store(weigh(weights, i), &mixed_[i]);
      add_channel(mixed_, shape);
    };
    if (parts_[0].shape.same_as(parts_[1].shape)) {
      add({mix_.left, right}, parts_[0].shape);
    } else {
      add({mix_.left, 0}, parts_[0].shape);
      add({0, right}, parts_[1].shape);
    }
  }

  void reduce_aliases(Lines& lines, int boundaries) const {
    const hn::CappedTag<float, 8> d;
    const auto count = static_cast<int>(hn::Lanes(d));
    for (int edge = granule_slots; edge <= boundaries * granule_slots; edge += granule_slots) {
      for (int i = 0; i < 8; i += count) {
        const auto cosine = hn::LoadU(d, &tables_.alias_cosine[i]);
        const auto sine = hn::LoadU(d, &tables_.alias_sine[i]);
        float* lower = &lines[edge - i - count];
        const auto below = hn::Reverse(d, hn::LoadU(d, lower));
        const auto above = hn::LoadU(d, &lines[edge + i]);
        hn::StoreU(hn::Reverse(d, hn::NegMulAdd(above, sine, hn::Mul(below, cosine))), d, lower);
        hn::StoreU(hn::MulAdd(below, sine, hn::Mul(above, cosine)), d, &lines[edge + i]);
      }
    }
  }

  void add_channel(Lines& lines, mp3::BlockShape shape) {
    reduce_aliases(lines, shape.aliased_boundaries(bands));
    const auto& source = stream_.layout(shape).source;
    const auto add_subbands = [&](int first, int end, int type) HWY_ATTR {
      if (end - first < bands) across_.fill(0);
      for (int k = 0; k < granule_slots; ++k) {
        for (int band = first; band < end; ++band)
          across_[k * bands + band] = lines[source[k][band]];
      }
      add_transform(type);
    };
    if (shape.mixed) {
      add_subbands(0, 2, 0);
      add_subbands(2, bands, shape.type);
    } else {
      add_subbands(0, bands, shape.type);
    }
  }

  void add_transform(int type) {
    for (int row = 0; row < 2 * granule_slots; row += 9) {
      const auto* matrix = &tables_.transforms[type][row];
      float* out = row < granule_slots ? &slots_[row * bands]
                                       : &kept_.overlap[(row - granule_slots) * bands];
      for (int band = 0; band < bands; band += width()) {
        nine_sums(
            granule_slots,
            [&](int i, int k, Vector sum) HWY_ATTR {
              return hn::MulAdd(every(matrix[i][k]), load(&across_[k * bands + band]), sum);
            },
            [&](int i, Vector sum) HWY_ATTR {
              float* to = out + i * bands + band;
              store(hn::Add(sum, load(to)), to);
            });
      }
    }
  }

  // Odd subbands are mirrored in frequency, which negates their odd slots.
  void invert_frequencies() {
    static constexpr std::array<float, 17> signs = {1,  -1, 1,  -1, 1,  -1, 1,  -1, 1,
                                                    -1, 1,  -1, 1,  -1, 1,  -1, 1};
    for (int slot = 1; slot < granule_slots; slot += 2) {
      for (int band = 0; band < bands; band += width()) {
        float* at = &slots_[slot * bands + band];
        store(hn::Mul(load(at), load(&signs[band % 2])), at);
      }
    }
  }

  // False if a sample is too large.
  bool synthesize(float* samples) {
    constexpr int row = 2 * bands;
    const mp3::FilterBank& bank = stream_.filter_bank();
    invert_frequencies();
    std::ranges::copy(kept_.past, phases_.begin());
    Vector peak = every(0);
    for (int slot = 0; slot < granule_slots; slot += 9) {
      float* phases = &phases_[(past_slots + slot) * row];
      for (int j = 0; j < row; j += width()) {
        nine_sums(
            bands,
            [&](int i, int band, Vector sum) HWY_ATTR {
              return hn::MulAdd(every(slots_[(slot + i) * bands + band]),
                                load(&bank.matrix[band][j]), sum);
            },
            [&](int i, Vector sum) HWY_ATTR { store(sum, phases + i * row + j); });
      }
      for (int j = 0; j < bands; j += width()) {
        nine_sums(
            mp3::FilterBank::taps,
            [&](int i, int t, Vector sum) HWY_ATTR {
              return hn::MulAdd(load(&bank.window[t][j]),
                                load(phases + (i - t) * row + t % 2 * bands + j), sum);
            },
            [&](int i, Vector sum) HWY_ATTR {
              store(sum, samples + (slot + i) * bands + j);
              peak = hn::Max(peak, hn::Abs(sum));
            });
      }
    }
    std::copy(phases_.end() - kept_.past.size(), phases_.end(), kept_.past.begin());
    return hn::AllTrue(Wide(), hn::Le(peak, every(Mp3Ops::largest_sample)));
  }

  // Tables of slots or lines have a column for each subband.
  alignas(64) struct {
    std::array<float, granule_slots * bands> overlap;
    std::array<float, past_slots * 2 * bands> past;  // the end of phases_
    PhaseRule phase;
  } kept_;
  alignas(64) std::array<Lines, 2> channels_{};
  alignas(64) Lines mixed_{};
  alignas(64) std::array<float, granule_slots * bands> across_;
  alignas(64) std::array<float, granule_slots * bands> slots_;
  alignas(64) std::array<float, (past_slots + granule_slots) * 2 * bands> phases_;
  std::array<mp3::DecodedPart, 2> parts_;
  int lines_ = 0;

  const mp3::Stream& stream_;
  const mp3::Tables& tables_;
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
