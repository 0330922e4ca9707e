// Granule after granule, so that all but the samples stays in the first-level cache. Vectors run
// across the subbands, and each transform is a small matrix product.
#include <algorithm>
#include <utility>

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
template <class Tag, class Term, class Finish>
HWY_INLINE void nine_sums(Tag d, int terms, const Term& term, const Finish& finish) {
  auto s0 = hn::Zero(d);
  auto s1 = s0;
  auto s2 = s0;
  auto s3 = s0;
  auto s4 = s0;
  auto s5 = s0;
  auto s6 = s0;
  auto s7 = s0;
  auto s8 = s0;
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
    std::ranges::copy(kept_.past, phases_.end() - kept_.past.size());
  }

  void keep() {
    std::copy(phases_.end() - kept_.past.size(), phases_.end(), kept_.past.begin());
    std::memcpy(carry_, &kept_, sizeof kept_);
  }

  bool decode(Index granule, float* samples) {
    lines_ = stream_.lines(granule);
    bool sound = true;
    for (int c = 0; c < stream_.channels; ++c) {
      sound &= read_part(stream_, granule, c, lines_, parts_[c], channels_[c].data());
      apply_gains(parts_[c], channels_[c]);
    }
    transformed_ = false;
    if (stream_.channels == 1) {
      add_channel(channels_[0], parts_[0].shape);
    } else {
      add_stereo(stream_.stereo(granule));
    }
    overlap_halves();
    matrix_subbands();
    return window_phases(samples) && sound;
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
    if (shape.type != 2) {
#pragma GCC unroll 18
      for (int k = 0; k < granule_slots; ++k) {
#pragma GCC unroll 16
        for (int band = 0; band < bands; ++band) {
          across_[k * bands + band] = lines[band * granule_slots + k];
        }
      }
    } else {
      const auto& source = stream_.layout(shape).source;
      for (int k = 0; k < granule_slots; ++k) {
        for (int band = 0; band < bands; ++band) across_[k * bands + band] = lines[source[k][band]];
      }
    }
    if (shape.mixed) {
      const auto all = across_;
      for (int i = 0; i < std::ssize(all); ++i) across_[i] = i % bands < 2 ? all[i] : 0;
      add_transform(0);
      for (int i = 0; i < std::ssize(all); ++i) across_[i] = i % bands < 2 ? 0 : all[i];
    }
    add_transform(shape.type);
  }

  // Nine rows of a matrix times across_. `finish(row, band, sum)` takes each vector.
  template <class Finish>
  HWY_INLINE void nine_rows(const std::array<float, granule_slots>* matrix, const Finish& finish) {
    for (int band = 0; band < bands; band += width()) {
      nine_sums(
          Wide(), granule_slots,
          [&](int i, int k, Vector sum) HWY_ATTR {
            return hn::MulAdd(every(matrix[i][k]), load(&across_[k * bands + band]), sum);
          },
          [&](int i, Vector sum) HWY_ATTR { finish(i, band, sum); });
    }
  }

  // Before its window, each half of a long transform is its own mirror image.
  void add_transform(int type) {
    const bool adding = std::exchange(transformed_, true);
    const auto put = [&](int row, int band, Vector value) HWY_ATTR {
      float* to = &halves_[row * bands + band];
      store(adding ? hn::Add(value, load(to)) : value, to);
    };
    for (int first = 0; first < 2 * granule_slots; first += type == 2 ? 9 : granule_slots) {
      if (type == 2) {
        nine_rows(&tables_.short_transform[first],
                  [&](int i, int band, Vector sum) HWY_ATTR { put(first + i, band, sum); });
        continue;
      }
      const float* window = &tables_.long_windows[type][first];
      nine_rows(&tables_.long_transform[first / 2], [&](int i, int band, Vector sum) HWY_ATTR {
        put(first + i, band, hn::Mul(sum, every(window[i])));
        put(first + 17 - i, band, hn::Mul(sum, every(window[17 - i])));
      });
    }
  }

  // Odd subbands are mirrored in frequency, which negates their odd slots.
  void overlap_halves() {
    static constexpr std::array<float, 17> signs = {1,  -1, 1,  -1, 1,  -1, 1,  -1, 1,
                                                    -1, 1,  -1, 1,  -1, 1,  -1, 1};
    for (int slot = 0; slot < granule_slots; ++slot) {
      for (int band = 0; band < bands; band += width()) {
        const int i = slot * bands + band;
        const Vector sum = hn::Add(load(&halves_[i]), load(&kept_.overlap[i]));
        store(slot % 2 == 0 ? sum : hn::Mul(sum, load(&signs[band % 2])), &slots_[i]);
        store(load(&halves_[granule_slots * bands + i]), &kept_.overlap[i]);
      }
    }
  }

  // The first and the last quarter of the matrix give the rest: with S subbands, v[S - j] = -v[j],
  // so that v[S / 2] stays 0, and v[3 S - j] = v[j].
  void matrix_subbands() {
    constexpr int row = 2 * bands;
    const mp3::FilterBank& bank = stream_.filter_bank();
    for (int i = 0; i < past_slots * row; i += width()) {
      store(load(&phases_[granule_slots * row + i]), &phases_[i]);
    }
    const hn::CappedTag<float, bands / 2> d;
    const auto count = static_cast<int>(hn::Lanes(d));
    const auto columns = [&](int slot, int j, int mirror, float sign) HWY_ATTR {
      float* phases = &phases_[(past_slots + slot) * row];
      const float* subbands = &slots_[slot * bands];
      nine_sums(
          d, bands,
          [&](int i, int band, auto sum) HWY_ATTR {
            return hn::MulAdd(hn::Set(d, subbands[i * bands + band]),
                              hn::LoadU(d, &bank.matrix[band][j]), sum);
          },
          [&](int i, auto sum) HWY_ATTR {
            hn::StoreU(hn::Mul(hn::Reverse(d, sum), hn::Set(d, sign)), d,
                       phases + i * row + mirror - j - count + 1);
            hn::StoreU(sum, d, phases + i * row + j);
          });
    };
    for (int slot = 0; slot < granule_slots; slot += 9) {
      for (int j = 0; j < bands / 2; j += count) {
        columns(slot, j, bands, -1);
        columns(slot, 3 * bands / 2 + j, 3 * bands, 1);
      }
    }
  }

  // False if a sample is too large.
  bool window_phases(float* samples) {
    constexpr int row = 2 * bands;
    const mp3::FilterBank& bank = stream_.filter_bank();
    Vector peak = every(0);
    for (int slot = 0; slot < granule_slots; slot += 9) {
      for (int j = 0; j < bands; j += width()) {
        const float* phases = &phases_[(past_slots + slot) * row + j];
        nine_sums(
            Wide(), mp3::FilterBank::taps,
            [&](int i, int t, Vector sum) HWY_ATTR {
              return hn::MulAdd(load(&bank.window[t][j]),
                                load(phases + (i - t) * row + t % 2 * bands), sum);
            },
            [&](int i, Vector sum) HWY_ATTR {
              store(sum, samples + (slot + i) * bands + j);
              peak = hn::Max(peak, hn::Abs(sum));
            });
      }
    }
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
  alignas(64) std::array<float, 2 * granule_slots * bands> halves_;
  alignas(64) std::array<float, (past_slots + granule_slots) * 2 * bands> phases_{};
  std::array<mp3::DecodedPart, 2> parts_{};
  int lines_ = 0;
  bool transformed_ = false;  // whether halves_ holds a part of this granule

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
