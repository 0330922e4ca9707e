// From a granule's lines to its samples. Vectors run across the subbands, and each transform is a
// small matrix product.
//
// Included once for each instruction set, after <hwy/highway.h>.
#include <algorithm>
#include <utility>

#include "kernels/mp3/entropy.hpp"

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

// The `bands` are 16 or 32 subbands.
template <int bands>
class Synthesis {
  static constexpr Index table_size = Index{granule_slots} * bands;
  static constexpr Index row = Index{2} * bands;  // of phases_

 public:
  static constexpr Index carry_size = table_size + past_slots * row;

  Synthesis(const mp3::Stream& stream, const float* carry)
      : stream_(stream), tables_(*stream.tables) {
    std::copy_n(carry, table_size, overlap_.begin());
    std::copy_n(carry + table_size, past_slots * row, &phases_[granule_slots * row]);
  }

  void keep(float* carry) const {
    std::ranges::copy(overlap_, carry);
    std::copy_n(&phases_[granule_slots * row], past_slots * row, carry + table_size);
  }

  // Spoils the lines.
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

  // After at least one channel. False if a sample is too large.
  bool finish_granule(float* samples) {
    transformed_ = false;
    overlap_halves();
    matrix_subbands();
    return window_phases(samples);
  }

 private:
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
    const auto put = [&](int sample, int band, Vector value) HWY_ATTR {
      float* to = &halves_[sample * bands + band];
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
        const Vector sum = hn::Add(load(&halves_[i]), load(&overlap_[i]));
        store(slot % 2 == 0 ? sum : hn::Mul(sum, load(&signs[band % 2])), &slots_[i]);
        store(load(&halves_[granule_slots * bands + i]), &overlap_[i]);
      }
    }
  }

  // The first and the last quarter of the matrix give the rest: with S subbands, v[S - j] = -v[j],
  // so that v[S / 2] stays 0, and v[3 S - j] = v[j].
  void matrix_subbands() {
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

  bool window_phases(float* samples) {
    const mp3::FilterBank& bank = stream_.filter_bank();
    Vector peak = every(0);
    for (int slot = 0; slot < granule_slots; slot += 9) {
      for (int j = 0; j < bands; j += width()) {
        const float* phases = &phases_[(past_slots + slot) * row + j];
        nine_sums(
            Wide(), mp3::FilterBank::taps,
            [&](int i, int t, Vector sum) HWY_ATTR {
              return hn::MulAdd(load(&bank.window[t][j]),
                                load(phases + (i - t) * row + Index{t % 2} * bands), sum);
            },
            [&](int i, Vector sum) HWY_ATTR {
              store(sum, samples + Index{slot + i} * bands + j);
              peak = hn::Max(peak, hn::Abs(sum));
            });
      }
    }
    return hn::AllTrue(Wide(), hn::Le(peak, every(Mp3Ops::largest_sample)));
  }

  // Tables of slots or lines have a column for each subband.
  alignas(64) std::array<float, table_size> across_;
  alignas(64) std::array<float, 2 * table_size> halves_;
  alignas(64) std::array<float, table_size> overlap_;
  alignas(64) std::array<float, table_size> slots_;
  alignas(64) std::array<float, (past_slots + granule_slots) * row> phases_{};
  bool transformed_ = false;  // whether halves_ holds a part of this granule

  const mp3::Stream& stream_;
  const mp3::Tables& tables_;
};

}  // namespace
}  // namespace sonatlas::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
