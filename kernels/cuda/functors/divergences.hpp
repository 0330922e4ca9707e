// Device code for the KL divergences between Gaussians. KlColumns gives the formulas.
#pragma once

#include <cmath>

#include "kernels/collection_ops.hpp"
#include "kernels/cuda/launch.hpp"

namespace sonatlas::cuda {

// The work on a tile of Gaussians, one a row. Squares are flattened.
struct GaussianTile {
  Index d;
  View<double> means;        // whitened
  View<double> covariances;  // whitened
  View<double> factors;      // the same, until cuSOLVER factorises them
  View<double> inverses;     // W covariance, then the identity, then the inverse
  double** addresses;        // of each row of `factors`, then of each row of `inverses`
  int* statuses;
};

// Grid: Gaussians x d d.
struct WhitenRows {
  View<const float> means;
  View<const float> covariances;
  const double* center;
  View<const double> whitening;
  GaussianTile tile;

  SONATLAS_DEVICE void operator()(Index g, Index place) const {
    const Index d = tile.d;
    const Index r = place / d;
    const Index c = place % d;
    double sum = 0;
    for (Index k = 0; turn(k <= r); ++k) {
      sum += whitening.row(r)[k] * covariances.row(g)[k < c ? c * d + k : k * d + c];
    }
    tile.inverses.row(g)[place] = sum;
    if (c > 0) return;
    double mean = 0;
    for (Index k = 0; turn(k <= r); ++k)
      mean += whitening.row(r)[k] * (means.row(g)[k] - center[k]);
    tile.means.row(g)[r] = mean;
  }
};

// Grid: Gaussians x d d.
struct WhitenColumns {
  View<const double> whitening;
  GaussianTile tile;

  SONATLAS_DEVICE void operator()(Index g, Index place) const {
    const Index d = tile.d;
    const Index r = place / d;
    const Index c = place % d;
    if (c > r) return;
    double sum = 0;
    for (Index k = 0; turn(k <= c); ++k)
      sum += tile.inverses.row(g)[r * d + k] * whitening.row(c)[k];
    tile.covariances.row(g)[place] = sum;
    tile.factors.row(g)[place] = tile.factors.row(g)[c * d + r] = sum;
  }
};

// Grid: Gaussians x d d.
struct PrepareInverses {
  GaussianTile tile;

  SONATLAS_DEVICE void operator()(Index g, Index place) const {
    tile.inverses.row(g)[place] = place % (tile.d + 1) == 0 ? 1 : 0;
    if (place > 0) return;
    tile.addresses[g] = tile.factors.row(g);
    tile.addresses[tile.factors.rows + g] = tile.inverses.row(g);
  }
};

// Grid: Gaussians x (d + 1) (d + 1), the square [S m; m' 1] of which u is the lower triangle.
struct StoreKlTerms {
  GaussianTile tile;
  View<float> terms;

  SONATLAS_DEVICE double inverse_times_mean(Index g, Index r) const {
    double sum = 0;
    for (Index k = 0; turn(k < tile.d); ++k) {
      sum += tile.inverses.row(g)[r * tile.d + k] * tile.means.row(g)[k];
    }
    return sum;
  }

  SONATLAS_DEVICE void operator()(Index g, Index place) const {
    const Index d = tile.d;
    const Index r = place / (d + 1);
    const Index c = place % (d + 1);
    if (c > r) return;
    const double* m = tile.means.row(g);
    double u = 1;
    double v = 0;
    if (r < d) {
      u = tile.covariances.row(g)[r * d + c] + m[r] * m[c];
      v = tile.inverses.row(g)[r * d + c] * (c < r ? 2 : 1);
    } else if (c < d) {
      u = m[c];
      v = -2 * inverse_times_mean(g, c);
    } else {
      for (Index k = 0; turn(k < d); ++k) v += m[k] * inverse_times_mean(g, k);
    }
    const KlColumns columns{d};
    float* term = terms.row(g) + r * (r + 1) / 2 + c;
    term[columns.u()] = static_cast<float>(u);
    term[columns.v()] = static_cast<float>(v);
    term[columns.u_rest()] = static_cast<float>(u - static_cast<float>(u));
    term[columns.v_rest()] = static_cast<float>(v - static_cast<float>(v));
  }
};

// Grid: Gaussians x 2, for u and for v.
struct FinishKlTerms {
  KlColumns columns;
  const int* statuses;
  View<float> terms;
  View<std::int32_t> failed;

  SONATLAS_DEVICE void operator()(Index g, Index which) const {
    const float* vector = terms.row(g) + (which == 0 ? columns.u() : columns.v());
    double squares = 0;
    for (Index k = 0; turn(k < columns.terms()); ++k)
      squares += static_cast<double>(vector[k]) * vector[k];
    terms.row(g)[columns.lengths() + which] = static_cast<float>(sqrt(squares));
    if (which == 0) failed.row(g)[0] = statuses[g] != 0 ? 1 : 0;
  }
};

// The divergence of two rows of terms, given their u . v + v . u in float.
SONATLAS_DEVICE inline float refined_divergence(const float* a, const float* b, KlColumns columns,
                                                float products) {
  const Index lengths = columns.lengths();
  const float size = (a[lengths] * b[lengths + 1] + a[lengths + 1] * b[lengths]) / 4;
  const float half_d = static_cast<float>(columns.dimensions) / 2;
  if (const float rough = products / 4 - half_d; rough >= kl_recompute_below * size) return rough;
  const auto u = [&](const float* row, Index k) {
    return static_cast<double>(row[columns.u() + k]) + row[columns.u_rest() + k];
  };
  const auto v = [&](const float* row, Index k) {
    return static_cast<double>(row[columns.v() + k]) + row[columns.v_rest() + k];
  };
  double sum = 0;
  for (Index k = 0; turn(k < columns.terms()); ++k) sum += u(a, k) * v(b, k) + v(a, k) * u(b, k);
  const double exact = sum / 4 - half_d;
  return exact < kl_zero_below * size ? 0 : static_cast<float>(exact);
}

// Grid: `out`, which holds u_i . v_j + v_i . u_j.
struct FinishDivergences {
  View<const float> a;
  View<const float> b;
  KlColumns columns;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index i, Index j) const {
    out.row(i)[j] = refined_divergence(a.row(i), b.row(j), columns, out.row(i)[j]);
  }
};

// Grid: `out`, which holds u_i . v_j. The thread below the diagonal serves both places.
struct FinishKlMatrix {
  View<const float> terms;
  KlColumns columns;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index i, Index j) const {
    if (j > i) return;
    const float products = out.row(i)[j] + out.row(j)[i];
    out.row(i)[j] = out.row(j)[i] =
        i == j ? 0 : refined_divergence(terms.row(i), terms.row(j), columns, products);
  }
};

// Listed pairs of rows of terms. The lower row comes first, so their order cannot change a bit.
struct KlPairs {
  static constexpr Index lanes = 8;  // threads a pair, which together read 32 bytes at a time

  View<const float> terms;
  KlColumns columns;
  const RowId* rows;
  View<const RowId> ids;
  View<float> sums;  // for each of `ids`, a value a lane

  constexpr const float* first(Index i, Index c) const {
    return terms.row(rows[i] < ids.row(i)[c] ? rows[i] : ids.row(i)[c]);
  }
  constexpr const float* second(Index i, Index c) const {
    return terms.row(rows[i] < ids.row(i)[c] ? ids.row(i)[c] : rows[i]);
  }
};

// Grid: `sums`.
struct MultiplyKlPairs {
  KlPairs pairs;

  SONATLAS_DEVICE void operator()(Index i, Index place) const {
    const float* a = pairs.first(i, place / KlPairs::lanes);
    const float* b = pairs.second(i, place / KlPairs::lanes);
    const Index u = pairs.columns.u();
    const Index v = pairs.columns.v();
    float sum = 0;
    for (Index k = place % KlPairs::lanes; turn(k < pairs.columns.terms()); k += KlPairs::lanes) {
      sum += a[u + k] * b[v + k] + a[v + k] * b[u + k];
    }
    pairs.sums.row(i)[place] = sum;
  }
};

// Grid: `out`.
struct FinishKlPairs {
  KlPairs pairs;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index i, Index c) const {
    float products = 0;
    for (Index lane = 0; turn(lane < KlPairs::lanes); ++lane) {
      products += pairs.sums.row(i)[c * KlPairs::lanes + lane];
    }
    out.row(i)[c] =
        refined_divergence(pairs.first(i, c), pairs.second(i, c), pairs.columns, products);
  }
};

}  // namespace sonatlas::cuda
