// The symmetrised Kullback-Leibler divergence between Gaussians: the mean of the two directions.
//
// It is one matrix product of terms that are prepared once a song. Results are within 1e-3 of their
// value however ill-conditioned a covariance is, and equal Gaussians are exactly zero apart.
#pragma once

#include <span>

#include "engine/similarity/neighbors.hpp"
#include "engine/similarity/search_space.hpp"
#include "kernels/buffer.hpp"

namespace sonatlas::similarity {

struct Gaussians {
  Matrix means;        // N x d
  Matrix covariances;  // N x d d
};

// One Gaussian as a table of one row.
Gaussians single_gaussian(std::span<const float> mean, std::span<const float> covariance);

// One pair, directly and in double.
double kl_divergence(std::span<const float> mean_a, std::span<const float> covariance_a,
                     std::span<const float> mean_b, std::span<const float> covariance_b);

// A collection's Gaussians, prepared on a back end, which must outlive the table. Every method
// gives the same bits for a pair of its rows, in either order.
class KlTable {
 public:
  // Throws Error for shapes that disagree, values that are not finite, or a covariance that is
  // further from positive definite than rounding explains.
  KlTable(Backend& backend, const Gaussians& gaussians);

  Index size() const { return terms_.rows(); }

  // Fills size() x size() values on the back end.
  void matrix(View<float> out) const;
  Matrix matrix() const;

  // Some rows of the matrix. Ranges that follow the tiles waste no work.
  static constexpr Index tile_size = 2048;
  Matrix rows(RowRange range) const;

  // queries x size(), for Gaussians from anywhere.
  void divergences(const Gaussians& queries, View<float> out) const;
  Matrix divergences(const Gaussians& queries) const;

  // As nearest_within() and nearest().
  Neighbors neighbors(Index k) const;
  Neighbors neighbors(Index k, RowRange range) const;
  Neighbors neighbors(const Gaussians& queries, Index k) const;
  Neighbors neighbors(std::span<const Index> rows, Index k) const;  // each is its own nearest

  // As SearchSpace's. A pair's last bits may differ from the other methods'.
  Matrix pairs(std::span<const Index> rows, const Array2<RowId>& ids) const;
  Ranking ranking(Matrix& storage) const;

 private:
  Neighbors nearest_to(View<const float> terms, Index k) const;
  Buffer<float> prepare(const Gaussians& gaussians) const;
  void check_range(RowRange range) const;
  RowRange block(Index row) const;  // the rows of the tiles that hold this one
  // Off the diagonal, `mirrored` gets the transpose.
  void tile(RowRange rows, RowRange cols, View<float> out, View<float> mirrored) const;
  void tile(RowRange rows, RowRange cols, Buffer<float>& out, Buffer<float>& mirrored) const;

  Backend* backend_;
  Index dimensions_;
  Buffer<double> center_;
  Buffer<double> whitening_;
  Buffer<float> terms_;
};

}  // namespace sonatlas::similarity
