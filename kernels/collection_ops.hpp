// Operations on a whole collection: distances, neighbours, eigenpairs and layouts.
//
// Any view may be empty or have a stride beyond its width. Inputs are finite. Unless stated,
// outputs do not overlap inputs. The same call gives the same bits, whatever the number of threads.
#pragma once

#include <cstdint>
#include <span>

#include "kernels/view.hpp"

namespace sonatlas {

// A row number in a list of neighbours.
using RowId = std::int32_t;
constexpr RowId no_row = -1;

// The columns of one Gaussian's KL terms. With mean m, covariance C, P = C^-1 and S = C + m m',
//   u = (S[r][c],                     m,      1)
//   v = (P[r][c], doubled for c < r,  -2 P m, m' P m)
// where (r, c) runs over the lower triangle, row by row. A row holds u and v rounded to float, then
// what that rounding lost of u and of v, then the lengths |u| and |v|.
struct KlColumns {
  Index dimensions = 0;

  constexpr Index terms() const { return dimensions * (dimensions + 3) / 2 + 1; }  // of u, or of v
  constexpr Index u() const { return 0; }
  constexpr Index v() const { return terms(); }
  constexpr Index u_rest() const { return 2 * terms(); }
  constexpr Index v_rest() const { return 3 * terms(); }
  constexpr Index lengths() const { return 4 * terms(); }
  constexpr Index width() const { return 4 * terms() + 2; }
};

// Shares of (|u_i| |v_j| + |v_i| |u_j|) / 4, the size of what cancels in a divergence.
constexpr float kl_recompute_below = 1e-3F;
constexpr double kl_zero_below = 0x1p-44;

// For `self`: no column is left out.
constexpr Index no_self = -(Index{1} << 40);

// Rows of a table dealt into cells, and the cells that each query visits. All lie on the host, and
// are not read once the call has returned.
struct CellVisits {
  std::span<const Index> starts;   // cell c has the members from starts[c] to before starts[c + 1]
  std::span<const RowId> members;  // distinct rows of the table
  View<const RowId> probes;        // a row a query, of distinct cells, which may be empty ones
};

// UMAP's forces between points a squared distance s apart (McInnes, Healy and Melville 2018, 3.2):
//   pull(s) = 2 a b s^b / (s (1 + a s^b))      push(s) = 2 b / ((0.001 + s) (1 + a s^b))
// Both take max(s, 1e-12) for s. s^b need only be right to 1e-4 of its value.
struct LayoutForces {
  float a = 1;
  float b = 1;  // in (0, 2.5]
  float pull_rate = 1;
  float push_rate = 1;
  bool staggered = true;  // whether each point is pushed by different others
};

class CollectionOps {
 public:
  virtual ~CollectionOps() = default;

  // One row of KlColumns a Gaussian, computed in double from m = W (mean - center) and
  // C = W covariance W', by Cholesky factorisation. `means` is n x d; `covariances` is n x d d, of
  // which the lower triangles are read; `center` is 1 x d; `whitening` is W, d x d, lower
  // triangular with zeros above. `failed` is n x 1: 1 where C is not positive definite, whose terms
  // are then arbitrary, and otherwise 0.
  virtual void kl_terms(View<const float> means, View<const float> covariances,
                        View<const double> center, View<const double> whitening, View<float> terms,
                        View<std::int32_t> failed) = 0;

  // out[i][j] = (u_i . v_j + v_i . u_j) / 4 - d / 2 for row i of `a` and row j of `b`, in float.
  // A result under kl_recompute_below is computed again in double with the rests added, and is
  // zero if it is then under kl_zero_below.
  virtual void kl_divergences(View<const float> a, View<const float> b, KlColumns columns,
                              View<float> out) = 0;

  // The same bits as kl_divergences(), and their transpose. A back end may do both in one pass.
  virtual void kl_both_ways(View<const float> a, View<const float> b, KlColumns columns,
                            View<float> out, View<float> mirrored) {
    kl_divergences(a, b, columns, out);
    transpose(out, mirrored);
  }

  // As kl_divergences(terms, terms), but exactly symmetric and zero on the diagonal.
  virtual void kl_matrix(View<const float> terms, KlColumns columns, View<float> out) = 0;

  // out[i][c] = the divergence between the rows rows[0][i] and ids[i][c] of `terms`, by the rules
  // of kl_divergences(). A pair has the same bits in any place and in either order, though not
  // always those of a tile. No id is no_row.
  virtual void kl_pairs(View<const float> terms, KlColumns columns, View<const RowId> rows,
                        View<const RowId> ids, View<float> out) = 0;

  virtual void transpose(View<const float> source, View<float> target) = 0;

  // x = log(1 + x) for x >= 0, in place, to 1e-6 of its value plus 1e-7.
  virtual void log_one_plus(View<float> values) = 0;

  // Each row of `ids` and `costs` lists the smallest pairs (cost, id) met so far, in rising order
  // of cost and then of id; unused places at the end hold (infinity, no_row). Merges in the pairs
  // (tile[i][j], first_id + j), none of which is listed yet, but for the id self + i. With `fresh`,
  // the lists start empty and are not read.
  virtual void merge_smallest(View<const float> tile, Index first_id, Index self, bool fresh,
                              View<RowId> ids, View<float> costs) = 0;

  // Fresh lists, as above, over every row j of `table`, with the id j and the cost
  // (query_bias[i] + table_bias[j]) - queries[i] . table[j]. The biases are one row each. Where the
  // queries and their biases are the table's own views and self is 0, half of the products suffice.
  virtual void smallest_costs(View<const float> queries, View<const float> query_bias,
                              View<const float> table, View<const float> table_bias, Index self,
                              View<RowId> ids, View<float> costs) = 0;

  // Fresh lists, as above, over the members j of the cells that query i visits, with the id j and
  // the cost table_bias[j] - queries[i] . table[j]. Work is shared between the queries that visit a
  // cell, so it pays to pass queries that lie near each other.
  virtual void smallest_in_cells(View<const float> queries, View<const float> table,
                                 View<const float> table_bias, const CellVisits& visits,
                                 View<RowId> ids, View<float> costs) = 0;

  // out[i][c] = |queries[i] - table[ids[i][c]]|^2, summed from the differences, so that equal rows
  // give zero and a pair's result does not depend on its place or order. An empty `ids` stands for
  // ids[i][c] = c. No id is no_row.
  virtual void squared_distances(View<const float> queries, View<const float> table,
                                 View<const RowId> ids, View<float> out) = 0;

  // out[v][i] = sum over j of matrix[i][j]^2 vectors[v][j], for a few vectors and a large matrix.
  virtual void multiply_squares(View<const float> matrix, View<const float> vectors,
                                View<float> out) = 0;

  // Replaces a symmetric matrix by its unit eigenvectors, one a row and of either sign, in rising
  // order of their eigenvalues. `values` is one row. Throws Error if the solver does not converge.
  virtual void eigenpairs(View<double> matrix, View<double> values) = 0;

  // UMAP's memberships. A row of `distances` is in rising order, at least 0, and may end in
  // infinities, which get the weight 0 and are otherwise ignored. With n finite entries, rho the
  // first of them and e = distance - rho, weights = exp(-e / sigma), or 1 where e = 0. sigma makes
  // them sum to log2(n + 1), to within 1e-4, but is at least 0.001 of the entries' mean.
  virtual void fuzzy_weights(View<const float> distances, View<float> weights) = 0;

  // The fuzzy union of a graph and its transpose, as J + J'. Row i lists distinct ids other than i,
  // then perhaps no_row, which gives 0. With w = weights[i][c] and j = ids[i][c]: joined[i][c] is
  // (w + x - w x) / 2 if row j lists i with the weight x, and otherwise w.
  virtual void fuzzy_union(View<const RowId> ids, View<const float> weights,
                           View<float> joined) = 0;

  // Moves each point on its own among `others`, which stand still, so nothing is atomic. Points are
  // COLUMNS: `points` and `moved` are D x n, `others` is D x m and may be `points`, 1 <= D <= 128.
  // `partners` is steps x n and `offsets` is steps x samples, both with values in [0, m).
  // With y = points[:, i], and clip() holding each component to [-4, 4], step t does
  //   e = y - others[:, partners[t][i]];      y -= pull_rate clip(pull(|e|^2) e)
  //   e_k = y - others[:, j_k] for each k;    y += push_rate (sum of clip(push(|e_k|^2) e_k))
  // where j_k = (offsets[t][k] + i) mod m if staggered, and otherwise offsets[t][k]. Then
  // moved[:, i] = y. There are at most 32 samples.
  virtual void layout_steps(View<const float> points, View<const float> others,
                            View<const RowId> partners, View<const RowId> offsets,
                            const LayoutForces& forces, View<float> moved) = 0;
};

}  // namespace sonatlas
