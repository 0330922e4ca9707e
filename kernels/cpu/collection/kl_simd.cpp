// The Gaussians' KL terms, and the passes over a matrix of divergences that MDS makes.
#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/cpu/collection/loops.hpp"

// Arrays of vectors need a size that is known when compiling.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/collection/kl_simd.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "kernels/cpu/collection/lanes_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sonatlas::cpu::HWY_NAMESPACE {
namespace {

// Gaussians are too small to vectorise one by one, so each lane holds a different one.
using Doubles = hn::CappedTag<double, 8>;
using Group = hn::Vec<Doubles>;
constexpr Index group_size = hn::MaxLanes(Doubles());

// A small matrix for each Gaussian of a group.
class GroupMatrix {
 public:
  GroupMatrix(Index rows, Index cols) : cols_(cols), values_(rows * cols * group_size) {}

  double* at(Index r, Index c) { return &values_[(r * cols_ + c) * group_size]; }
  HWY_INLINE Group get(Index r, Index c) { return hn::LoadU(Doubles(), at(r, c)); }
  HWY_INLINE void set(Index r, Index c, Group value) { hn::StoreU(value, Doubles(), at(r, c)); }

 private:
  Index cols_;
  std::vector<double> values_;
};

class TermMaker {
 public:
  TermMaker(const double* center, View<const double> whitening)
      : d_(whitening.rows),
        center_(center),
        whitening_(whitening),
        mean_(1, d_),
        covariance_(d_, d_),
        work_(d_, d_),
        terms_(2, KlColumns{d_}.terms()) {}

  // At most group_size rows.
  void make(View<const float> means, View<const float> covariances, View<float> terms,
            View<std::int32_t> failed) {
    read(means, covariances);
    whiten();
    make_u();
    double smallest_pivot[group_size];
    hn::StoreU(invert(), Doubles(), smallest_pivot);
    make_v();
    for (Index lane = 0; lane < means.rows; ++lane) {
      *failed.row(lane) = smallest_pivot[lane] > 0 ? 0 : 1;
      write(lane, terms.row(lane));
    }
  }

 private:
  void read(View<const float> means, View<const float> covariances) {
    for (Index lane = 0; lane < group_size; ++lane) {
      const Index row = std::min(lane, means.rows - 1);
      for (Index r = 0; r < d_; ++r) {
        mean_.at(0, r)[lane] = means.row(row)[r] - center_[r];
        for (Index c = 0; c <= r; ++c) {
          covariance_.at(r, c)[lane] = covariances.row(row)[r * d_ + c];
        }
      }
    }
    for (Index r = 0; r < d_; ++r) {
      for (Index c = 0; c < r; ++c) covariance_.set(c, r, covariance_.get(r, c));
    }
  }

  // Row r of W times the vector whose entries lie `step` apart from `right` on.
  HWY_INLINE Group whitened(Index r, const double* right, Index step) {
    const Doubles d;
    Group sum = hn::Zero(d);
    for (Index k = 0; k <= r; ++k) {
      sum = hn::MulAdd(hn::Set(d, whitening_.row(r)[k]),
                       hn::LoadU(d, right + k * step * group_size), sum);
    }
    return sum;
  }

  void whiten() {
    for (Index r = d_ - 1; r >= 0; --r) mean_.set(0, r, whitened(r, mean_.at(0, 0), 1));
    for (Index r = 0; r < d_; ++r) {
      for (Index c = 0; c <= r; ++c) work_.set(r, c, whitened(r, covariance_.at(0, c), d_));
    }
    for (Index r = 0; r < d_; ++r) {
      for (Index c = 0; c <= r; ++c) covariance_.set(r, c, whitened(c, work_.at(r, 0), 1));
    }
  }

  void make_u() {
    Index at = 0;
    for (Index r = 0; r < d_; ++r) {
      for (Index c = 0; c <= r; ++c) {
        terms_.set(0, at++, hn::MulAdd(mean_.get(0, r), mean_.get(0, c), covariance_.get(r, c)));
      }
    }
    for (Index r = 0; r < d_; ++r) terms_.set(0, at++, mean_.get(0, r));
    terms_.set(0, at, hn::Set(Doubles(), 1));
  }

  // Leaves the Cholesky factor L in covariance_ and L^-1 in work_. Returns the smallest pivot.
  Group invert() {
    const Doubles d;
    const Group one = hn::Set(d, 1);
    Group smallest = one;
    for (Index c = 0; c < d_; ++c) {
      for (Index r = c; r < d_; ++r) {
        Group sum = covariance_.get(r, c);
        for (Index k = 0; k < c; ++k) {
          sum = hn::NegMulAdd(covariance_.get(r, k), covariance_.get(c, k), sum);
        }
        if (r == c) {
          smallest = hn::Min(smallest, sum);
          const Group pivot = hn::IfThenElse(hn::Gt(sum, hn::Zero(d)), sum, one);
          work_.set(c, c, hn::Div(one, hn::Sqrt(pivot)));
        }
        covariance_.set(r, c, hn::Mul(sum, work_.get(c, c)));
      }
    }
    for (Index r = 1; r < d_; ++r) {
      for (Index c = 0; c < r; ++c) {
        Group sum = hn::Zero(d);
        for (Index k = c; k < r; ++k)
          sum = hn::NegMulAdd(covariance_.get(r, k), work_.get(k, c), sum);
        work_.set(r, c, hn::Mul(sum, work_.get(r, r)));
      }
    }
    return smallest;
  }

  // With M = L^-1 and z = M m: P = M' M, P m = M' z and m' P m = z . z.
  void make_v() {
    const Doubles d;
    Group squared = hn::Zero(d);
    for (Index r = d_ - 1; r >= 0; --r) {
      Group z = hn::Zero(d);
      for (Index k = 0; k <= r; ++k) z = hn::MulAdd(work_.get(r, k), mean_.get(0, k), z);
      mean_.set(0, r, z);
      squared = hn::MulAdd(z, z, squared);
    }
    Index at = 0;
    for (Index r = 0; r < d_; ++r) {
      for (Index c = 0; c <= r; ++c) {
        Group sum = hn::Zero(d);
        for (Index k = r; k < d_; ++k) sum = hn::MulAdd(work_.get(k, r), work_.get(k, c), sum);
        terms_.set(1, at++, c < r ? hn::Add(sum, sum) : sum);
      }
    }
    for (Index r = 0; r < d_; ++r) {
      Group sum = hn::Zero(d);
      for (Index k = r; k < d_; ++k) sum = hn::NegMulAdd(work_.get(k, r), mean_.get(0, k), sum);
      terms_.set(1, at++, hn::Add(sum, sum));
    }
    terms_.set(1, at, squared);
  }

  void write(Index lane, float* row) {
    const KlColumns columns{d_};
    const Index count = columns.terms();
    const double* values = terms_.at(0, 0) + lane;
    double squares[2] = {0, 0};
    for (Index t = 0; t < count; ++t) {
      for (Index side = 0; side < 2; ++side) {
        const double value = values[(side * count + t) * group_size];
        const auto rounded = static_cast<float>(value);
        row[side * count + t] = rounded;
        row[(2 + side) * count + t] = static_cast<float>(value - rounded);
        squares[side] += value * value;
      }
    }
    row[columns.lengths()] = static_cast<float>(std::sqrt(squares[0]));
    row[columns.lengths() + 1] = static_cast<float>(std::sqrt(squares[1]));
  }

  Index d_;
  const double* center_;
  View<const double> whitening_;
  GroupMatrix mean_;
  GroupMatrix covariance_;
  GroupMatrix work_;
  GroupMatrix terms_;  // u, then v
};

void kl_terms_loop(View<const float> means, View<const float> covariances, const double* center,
                   View<const double> whitening, View<float> terms, View<std::int32_t> failed) {
  TermMaker maker(center, whitening);
  for (Index first = 0; first < means.rows; first += group_size) {
    const Index count = std::min(group_size, means.rows - first);
    maker.make(means.row_range(first, count), covariances.row_range(first, count),
               terms.row_range(first, count), failed.row_range(first, count));
  }
}

void log_one_plus_loop(float* values, Index count) {
  const Floats d;
  const Vector one = hn::Set(d, 1);
  Index i = 0;
  for (; i + lanes <= count; i += lanes) {
    hn::StoreU(hn::Log(d, hn::Add(one, hn::LoadU(d, values + i))), d, values + i);
  }
  // The same arithmetic at the end of a row keeps a symmetric matrix symmetric.
  float last[lanes] = {};
  std::copy(values + i, values + count, last);
  hn::StoreU(hn::Log(d, hn::Add(one, hn::LoadU(d, last))), d, last);
  std::copy_n(last, count - i, values + i);
}

// Each value of the matrix is read from memory once for as many vectors as the registers hold.
void multiply_squares_loop(View<const float> matrix, View<const float> vectors, View<float> out) {
  const Floats d;
  constexpr Index height = 3;
  constexpr Index width = lanes == 16 ? 8 : 4;
  for (Index i = 0; i < matrix.rows; i += height) {
    const float* rows[height];
    for (Index r = 0; r < height; ++r) rows[r] = matrix.row(std::min(i + r, matrix.rows - 1));
    for (Index v = 0; v < vectors.rows; v += width) {
      const float* factors[width];
      Vector sums[height * width];
      for (Index w = 0; w < width; ++w) factors[w] = vectors.row(std::min(v + w, vectors.rows - 1));
#pragma GCC unroll 24
      for (Vector& sum : sums) sum = hn::Zero(d);
      Index j = 0;
      for (; j + lanes <= matrix.cols; j += lanes) {
        Vector squares[height];
#pragma GCC unroll 3
        for (Index r = 0; r < height; ++r) {
          squares[r] = hn::Mul(hn::LoadU(d, rows[r] + j), hn::LoadU(d, rows[r] + j));
        }
#pragma GCC unroll 8
        for (Index w = 0; w < width; ++w) {
          const Vector factor = hn::LoadU(d, factors[w] + j);
#pragma GCC unroll 3
          for (Index r = 0; r < height; ++r) {
            sums[r * width + w] = hn::MulAdd(squares[r], factor, sums[r * width + w]);
          }
        }
      }
      float totals[height * width];
#pragma GCC unroll 24
      for (Index s = 0; s < height * width; ++s)
        totals[s] = hn::GetLane(hn::SumOfLanes(d, sums[s]));
      for (Index r = 0; r < std::min(height, matrix.rows - i); ++r) {
        for (Index w = 0; w < std::min(width, vectors.rows - v); ++w) {
          float total = totals[r * width + w];
          for (Index c = j; c < matrix.cols; ++c) total += rows[r][c] * rows[r][c] * factors[w][c];
          out.row(v + w)[i + r] = total;
        }
      }
    }
  }
}

}  // namespace
}  // namespace sonatlas::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sonatlas::cpu {

HWY_EXPORT(kl_terms_loop);
HWY_EXPORT(log_one_plus_loop);
HWY_EXPORT(multiply_squares_loop);

void compute_kl_terms(View<const float> means, View<const float> covariances, const double* center,
                      View<const double> whitening, View<float> terms, View<std::int32_t> failed) {
  HWY_DYNAMIC_DISPATCH(kl_terms_loop)(means, covariances, center, whitening, terms, failed);
}

void log_one_plus_row(float* values, Index count) {
  HWY_DYNAMIC_DISPATCH(log_one_plus_loop)(values, count);
}

void multiply_squared_rows(View<const float> matrix, View<const float> vectors, View<float> out) {
  HWY_DYNAMIC_DISPATCH(multiply_squares_loop)(matrix, vectors, out);
}

}  // namespace sonatlas::cpu
#endif
