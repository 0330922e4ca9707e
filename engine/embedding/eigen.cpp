// Block Lanczos with full reorthogonalisation and thick restarts. A product with a large matrix
// costs the time to read it, for one vector or for eight, so blocks reach the answer in far fewer
// passes. A pass waits for the back end three times, each for a few small tables.
#include "engine/embedding/eigen.hpp"

#include <algorithm>
#include <cmath>

#include "base/log.hpp"
#include "base/progress.hpp"
#include "base/random.hpp"
#include "kernels/buffer.hpp"
#include "kernels/collection_ops.hpp"
#include "kernels/host_eigenpairs.hpp"

namespace sonatlas::embedding {
namespace {

// Up to this size, the host solves an eigenproblem: a GPU would take many launches and a wait.
constexpr Index largest_host_problem = 256;

// All pairs of the symmetric part of a small matrix.
Eigenpairs dense_eigenpairs(Backend& backend, const Matrix& matrix) {
  const Index size = matrix.rows();
  Array2<double> symmetric(size, size);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < size; ++j) symmetric(i, j) = (double{matrix(i, j)} + matrix(j, i)) / 2;
  }
  Array2<double> rising(1, size);
  if (size <= largest_host_problem) {
    host_eigenpairs(symmetric, rising);
  } else {
    Buffer<double> vectors = to_backend(backend, symmetric);
    Buffer<double> values(backend, 1, size);
    backend.collection().eigenpairs(vectors.view(), values.view());
    download(backend, values.view(), rising.data());
    download(backend, vectors.view(), symmetric.data());
    backend.wait();
  }
  Eigenpairs pairs{{rising.flat().rbegin(), rising.flat().rend()}, {size, size}};
  for (Index i = 0; i < size; ++i) {
    std::copy_n(symmetric.row(size - 1 - i).data(), size, pairs.vectors.row(i).data());
  }
  return pairs;
}

Matrix top_rows(const Matrix& matrix, Index count) {
  Matrix top(count, matrix.cols());
  std::copy_n(matrix.data(), top.size(), top.data());
  return top;
}

class BlockLanczos {
 public:
  BlockLanczos(Backend& backend, Index size, Index block, Index capacity)
      : backend_(backend),
        block_(block),
        basis_(backend, capacity, size),
        products_(backend, capacity, size),
        candidates_(backend),
        scratch_(backend),
        small_(backend) {
    Random random(1);
    Matrix start(block, size);
    for (float& value : start.flat()) value = static_cast<float>(random.uniform(-1, 1));
    candidates_ = to_backend(backend, start);
  }

  Eigenpairs solve(const SymmetricOperator& apply, Index count) {
    constexpr int most_passes = 300;
    Eigenpairs ritz;
    Matrix gram = project_candidates();
    for (int pass = 1;; ++pass) {
      throw_if_interrupted();
      if (!extend(apply, gram)) break;
      ritz = dense_eigenpairs(backend_, inner_products(basis(), products()));
      const double largest = std::max(ritz.values.front(), -ritz.values.back());
      if (!(largest > 1e-30)) break;
      // The test of convergence comes back with what the next pass needs, and so costs no wait.
      set_residuals(ritz, largest);
      if (used_ + block_ > basis_.rows()) restart(ritz);
      Matrix residuals;
      fetch_inner_products(candidates_.view(), candidates_.view(), residuals);
      gram = project_candidates();
      if (has_converged(residuals, ritz, largest, count) || pass == most_passes) {
        log::debug("eigenpairs after {} passes", pass);
        break;
      }
    }
    count = std::min(count, used_);
    ritz.values.resize(count);
    combine(top_rows(ritz.vectors, count), basis(), scratch_.resize(count, basis_.cols()));
    return {ritz.values, to_host(backend_, scratch_.view())};
  }

 private:
  View<float> basis() { return basis_.view().row_range(0, used_); }
  View<float> products() { return products_.view().row_range(0, used_); }

  // `host` is valid after the next wait.
  void fetch_inner_products(View<const float> a, View<const float> b, Matrix& host) {
    backend_.multiply(a, b, small_.resize(a.rows, b.rows), {.transpose_b = true});
    host = Matrix(a.rows, b.rows);
    download(backend_, small_.view(), host.data());
  }

  Matrix inner_products(View<const float> a, View<const float> b) {
    Matrix host;
    fetch_inner_products(a, b, host);
    backend_.wait();
    return host;
  }

  // out = weights x rows + keep out
  void combine(const Matrix& weights, View<const float> rows, View<float> out, float keep = 0) {
    upload(backend_, weights.data(), small_.resize(weights.rows(), weights.cols()));
    backend_.multiply(small_.view(), rows, out, {.beta = keep});
  }

  // Makes the candidates orthogonal to the basis, and returns their Gram matrix. Waits.
  Matrix project_candidates() {
    if (used_ > 0) {
      backend_.multiply(candidates_.view(), basis(), small_.resize(candidates_.rows(), used_),
                        {.transpose_b = true});
      backend_.multiply(small_.view(), basis(), candidates_.view(), {.alpha = -1, .beta = 1});
    }
    return inner_products(candidates_.view(), candidates_.view());
  }

  // Makes the candidates orthonormal through the eigenvectors of their Gram matrix (Stathopoulos
  // and Wu 2002). Drops the directions that only rounding gave them.
  void orthonormalize(Matrix gram, float shortest_squared) {
    const Index count = candidates_.rows();
    std::vector<double> scales(count);
    for (Index i = 0; i < count; ++i) {
      scales[i] = gram(i, i) > shortest_squared ? 1 / std::sqrt(gram(i, i)) : 0;
    }
    for (Index i = 0; i < count; ++i) {
      for (Index j = 0; j < count; ++j)
        gram(i, j) = static_cast<float>(gram(i, j) * scales[i] * scales[j]);
    }
    const Eigenpairs axes = dense_eigenpairs(backend_, gram);
    Matrix weights(
        std::count_if(axes.values.begin(), axes.values.end(), [](double v) { return v > 1e-5; }),
        count);
    for (Index i = 0; i < weights.rows(); ++i) {
      for (Index j = 0; j < count; ++j) {
        weights(i, j) =
            static_cast<float>(axes.vectors(i, j) * scales[j] / std::sqrt(axes.values[i]));
      }
    }
    scratch_.resize(weights.rows(), basis_.cols());
    if (!weights.empty()) combine(weights, candidates_.view(), scratch_.view());
    std::swap(candidates_, scratch_);
  }

  bool extend(const SymmetricOperator& apply, const Matrix& gram) {
    orthonormalize(gram, 0);
    if (candidates_.rows() > 0) orthonormalize(project_candidates(), 1e-4F);
    const Index count = candidates_.rows();
    if (count == 0) return false;
    copy(backend_, candidates_.view(), basis_.view().row_range(used_, count));
    apply(candidates_.view(), products_.view().row_range(used_, count));
    used_ += count;
    return true;
  }

  // The next candidates are the residuals A x - value x of the leading Ritz pairs, in units of the
  // largest value.
  void set_residuals(const Eigenpairs& ritz, double largest) {
    Matrix weights = top_rows(ritz.vectors, std::min(block_, used_));
    for (float& weight : weights.flat()) weight = static_cast<float>(weight / largest);
    combine(weights, products(), candidates_.resize(weights.rows(), basis_.cols()));
    for (Index i = 0; i < weights.rows(); ++i) {
      for (float& weight : weights.row(i)) weight = static_cast<float>(-weight * ritz.values[i]);
    }
    combine(weights, basis(), candidates_.view(), 1);
  }

  // Whether the first `count` residuals are as small as is asked, or as float allows.
  static bool has_converged(const Matrix& gram, const Eigenpairs& ritz, double largest,
                            Index count) {
    for (Index i = 0; i < std::min(count, gram.rows()); ++i) {
      if (std::sqrt(gram(i, i)) > 1e-4 * std::abs(ritz.values[i]) / largest + 3e-6) return false;
    }
    return true;
  }

  // Keeps the leading Ritz vectors, which then are the basis.
  void restart(Eigenpairs& ritz) {
    const Index kept = 2 * block_;
    const Matrix weights = top_rows(ritz.vectors, kept);
    for (const View<float> rows : {basis(), products()}) {
      combine(weights, rows, scratch_.resize(kept, rows.cols));
      copy(backend_, scratch_.view(), rows.row_range(0, kept));
    }
    used_ = kept;
    ritz.vectors = Matrix(kept, kept);
    for (Index i = 0; i < kept; ++i) ritz.vectors(i, i) = 1;
  }

  Backend& backend_;
  Index block_;
  Index used_ = 0;
  Buffer<float> basis_;
  Buffer<float> products_;  // of the operator with the basis
  Buffer<float> candidates_;
  Buffer<float> scratch_;
  Buffer<float> small_;
};

}  // namespace

Eigenpairs leading_eigenpairs(Backend& backend, Index size, const SymmetricOperator& apply,
                              Index count) {
  count = std::min(count, size);
  if (count == 0) return {};
  const Index block = (count + 4 + 7) / 8 * 8;
  const Index capacity = std::max<Index>(96, 4 * block);
  if (size > std::max<Index>(256, 2 * capacity)) {
    return BlockLanczos(backend, size, block, capacity).solve(apply, count);
  }
  Matrix identity(size, size);
  for (Index i = 0; i < size; ++i) identity(i, i) = 1;
  const Buffer<float> vectors = to_backend(backend, identity);
  Buffer<float> matrix(backend, size, size);
  apply(vectors.view(), matrix.view());
  Eigenpairs pairs = dense_eigenpairs(backend, to_host(backend, matrix.view()));
  pairs.values.resize(count);
  return {pairs.values, top_rows(pairs.vectors, count)};
}

void orient_columns(Matrix& coordinates) {
  for (Index c = 0; c < coordinates.cols(); ++c) {
    float extreme = 0;
    for (Index i = 0; i < coordinates.rows(); ++i) {
      // The first of entries that are as large but for rounding decides, as for two points.
      if (std::abs(coordinates(i, c)) > 1.0001F * std::abs(extreme)) extreme = coordinates(i, c);
    }
    for (Index i = 0; i < coordinates.rows() && extreme < 0; ++i)
      coordinates(i, c) = 0 - coordinates(i, c);
  }
}

}  // namespace sonatlas::embedding
