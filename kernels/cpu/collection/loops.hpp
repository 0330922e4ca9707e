// The vectorised inner loops of the collection operations. Each runs on the calling thread, and
// uses the best instruction set of this processor.
#pragma once

#include "kernels/collection_ops.hpp"

namespace sonatlas::cpu {

class Shortlists;

// As CollectionOps::kl_terms.
void compute_kl_terms(View<const float> means, View<const float> covariances, const double* center,
                      View<const double> whitening, View<float> terms, View<std::int32_t> failed);

// As CollectionOps::kl_both_ways, but `mirrored` may be empty. Best for this many rows of `b` a
// call.
constexpr Index kl_strip = 256;
void compute_divergences(View<const float> a, View<const float> b, KlColumns columns,
                         View<float> out, View<float> mirrored);

// As one row of CollectionOps::kl_pairs.
void compute_paired_divergences(View<const float> terms, KlColumns columns, RowId row,
                                std::span<const RowId> ids, float* out);

void log_one_plus_row(float* values, Index count);

// As CollectionOps::multiply_squares.
void multiply_squared_rows(View<const float> matrix, View<const float> vectors, View<float> out);

// Rows of a table: those with the listed numbers, or else consecutive ones from the number `first`.
struct CostBlock {
  View<const float> rows;
  const float* bias = nullptr;  // none is zero, for the queries
  Index first = 0;
  const RowId* listed = nullptr;

  Index number(Index i) const { return listed != nullptr ? listed[i] : first + i; }
};

// Offers each query's list its costs to the table's rows but for the id self + query. With
// `both_ways`, the table's rows are consecutive and have lists too, and the blocks do not overlap.
void offer_costs(const CostBlock& queries, const CostBlock& table, Index self, bool both_ways,
                 Shortlists& lists);

// As CollectionOps::smallest_in_cells.
void search_cells(View<const float> queries, View<const float> table, const float* table_bias,
                  const CellVisits& visits, View<RowId> ids, View<float> costs);

// Offers list `row` the pairs (costs[j], first_id + j), but for the id `skipped`.
void offer_row(const float* costs, Index count, Index first_id, Index skipped, Shortlists& lists,
               Index row);

// As CollectionOps::squared_distances.
void squared_row_distances(View<const float> queries, View<const float> table,
                           View<const RowId> ids, View<float> out);

// layout_steps for at most this many points, the first of which has the number `first`.
// `other_rows` is empty, or the transpose of `others`, in which a partner is one line of the cache.
constexpr Index layout_chunk = 128;
void move_chunk(View<const float> points, Index first, View<const float> others,
                View<const float> other_rows, View<const RowId> partners, View<const RowId> offsets,
                const LayoutForces& forces, View<float> moved);

}  // namespace sonatlas::cpu
