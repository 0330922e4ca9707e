#include "kernels/collection_ops.hpp"

#include "kernels/cuda/functors/divergences.hpp"
#include "kernels/cuda/functors/layout.hpp"
#include "kernels/cuda/functors/neighbors.hpp"
#include "kernels/cuda/parts.hpp"
#include "kernels/cuda/search.hpp"

namespace sonatlas::cuda {
namespace {

// For pacing: what a value from memory that is used only once costs, in multiply-adds, roughly.
constexpr Index work_to_read = 32;

class CudaCollectionOps final : public CollectionOps {
 public:
  explicit CudaCollectionOps(Resources& resources)
      : on_(resources), queue_(resources.queue), scratch_(resources.scratch) {}

  void kl_terms(View<const float> means, View<const float> covariances, View<const double> center,
                View<const double> whitening, View<float> terms,
                View<std::int32_t> failed) override {
    if (means.empty()) return;
    const Index d = means.cols;
    on_.in_tiles(std::min(means.rows, fixed_tile(6 * d * d, 4096, 1 << 22)), [&](Index size) {
      const GaussianTile tile = gaussian_tile(size, d);
      for_each_run(means.rows, size, [&](Index first, Index count) {
        queue_.pace(count * d * d * d * work_to_read);
        queue_.run(count, d * d,
                   WhitenRows{means.row_range(first, count), covariances.row_range(first, count),
                              center.data, whitening, tile});
        queue_.run(count, d * d, WhitenColumns{whitening, tile});
        queue_.run(count, d * d, PrepareInverses{tile});
        const MatrixList factors{tile.addresses, count, d};
        on_.solver.cholesky(factors, tile.statuses);
        on_.blas.solve_factored(factors, {tile.addresses + size, count, d});
        const View<float> rows = terms.row_range(first, count);
        queue_.run(count, (d + 1) * (d + 1), StoreKlTerms{tile, rows});
        queue_.run(count, 2,
                   FinishKlTerms{{d}, tile.statuses, rows, failed.row_range(first, count)});
      });
    });
  }

  void kl_divergences(View<const float> a, View<const float> b, KlColumns columns,
                      View<float> out) override {
    if (out.empty()) return;
    queue_.pace(2 * out.size() * columns.terms());
    on_.blas.multiply(u_of(a, columns), v_of(b, columns), out, {.transpose_b = true});
    on_.blas.multiply(v_of(a, columns), u_of(b, columns), out, {.transpose_b = true, .beta = 1});
    queue_.run(out.rows, out.cols, FinishDivergences{a, b, columns, out});
  }

  void kl_matrix(View<const float> terms, KlColumns columns, View<float> out) override {
    if (out.empty()) return;
    queue_.pace(out.size() * columns.terms());
    on_.blas.multiply(u_of(terms, columns), v_of(terms, columns), out, {.transpose_b = true});
    queue_.run(out.rows, out.cols, FinishKlMatrix{terms, columns, out});
  }

  void kl_pairs(View<const float> terms, KlColumns columns, View<const RowId> rows,
                View<const RowId> ids, View<float> out) override {
    if (out.empty()) return;
    const Index width = out.cols * KlPairs::lanes;
    const Index row_work = 2 * out.cols * columns.terms() * work_to_read;
    const Index most = std::min(on_.rows_in_batch(out.rows, width), Queue::stretch_work / row_work);
    on_.in_tiles(even_run(out.rows, most), [&](Index height) {
      const View<float> sums = scratch_[0].take<float>(height, width);
      for_each_run(out.rows, height, [&](Index first, Index count) {
        queue_.pace(count * row_work);
        const KlPairs pairs{terms, columns, rows.data + first, ids.row_range(first, count), sums};
        queue_.run(count, width, MultiplyKlPairs{pairs});
        queue_.run(count, out.cols, FinishKlPairs{pairs, out.row_range(first, count)});
      });
    });
  }

  void transpose(View<const float> source, View<float> target) override {
    queue_.run(target.rows, target.cols, Transpose{source, target});
  }

  void log_one_plus(View<float> values) override {
    queue_.run(values.rows, values.cols, LogOnePlus{values});
  }

  void merge_smallest(View<const float> tile, Index first_id, Index self, bool fresh,
                      View<RowId> ids, View<float> costs) override {
    merge_tile(on_, tile, first_id, self, fresh, ids, costs);
  }

  void smallest_costs(View<const float> queries, View<const float> query_bias,
                      View<const float> table, View<const float> table_bias, Index self,
                      View<RowId> ids, View<float> costs) override {
    search_table(on_, queries, query_bias, table, table_bias, self, ids, costs);
  }

  void smallest_in_cells(View<const float> queries, View<const float> table,
                         View<const float> table_bias, const CellVisits& visits, View<RowId> ids,
                         View<float> costs) override {
    search_cells(on_, queries, table, table_bias, visits, ids, costs);
  }

  void squared_distances(View<const float> queries, View<const float> table, View<const RowId> ids,
                         View<float> out) override {
    if (out.empty()) return;
    const Index row_work = out.cols * std::max<Index>(table.cols, 1) * work_to_read;
    const Index height = even_run(out.rows, Queue::stretch_work / row_work);
    for_each_run(out.rows, height, [&](Index first, Index count) {
      queue_.pace(count * row_work);
      queue_.run(count, out.cols,
                 SquaredDistances{queries.row_range(first, count), table,
                                  ids.empty() ? ids : ids.row_range(first, count),
                                  out.row_range(first, count)});
    });
  }

  void multiply_squares(View<const float> matrix, View<const float> vectors,
                        View<float> out) override {
    if (out.empty()) return;
    on_.in_tiles(on_.rows_in_batch(matrix.rows, matrix.cols), [&](Index height) {
      const View<float> room = scratch_[0].take<float>(height, matrix.cols);
      for_each_run(matrix.rows, height, [&](Index first, Index count) {
        queue_.pace(count * matrix.cols * work_to_read);
        const View<float> squares = room.row_range(0, count);
        queue_.run(count, matrix.cols, Square{matrix.row_range(first, count), squares});
        on_.blas.multiply(vectors, squares, out.col_range(first, count), {.transpose_b = true});
      });
    });
  }

  void eigenpairs(View<double> matrix, View<double> values) override {
    on_.before_scratch([&] { on_.solver.eigenpairs(matrix, values); });
  }

  void fuzzy_weights(View<const float> distances, View<float> weights) override {
    if (!weights.empty()) queue_.run(1, weights.rows, FuzzyWeights{distances, weights});
  }

  void fuzzy_union(View<const RowId> ids, View<const float> weights, View<float> joined) override {
    queue_.run(joined.rows, joined.cols, FuzzyUnion{ids, weights, joined});
  }

  void layout_steps(View<const float> points, View<const float> others, View<const RowId> partners,
                    View<const RowId> offsets, const LayoutForces& forces,
                    View<float> moved) override {
    queue_.pace(moved.size() * partners.rows * (offsets.cols + 1) * work_to_read);
    run_layout<1, 2, 3, 4, 8, 16, 32, 128>(points, others, partners, offsets, forces, moved);
  }

 private:
  static View<const float> u_of(View<const float> terms, KlColumns columns) {
    return terms.col_range(columns.u(), columns.terms());
  }
  static View<const float> v_of(View<const float> terms, KlColumns columns) {
    return terms.col_range(columns.v(), columns.terms());
  }

  // With the first room that holds a point.
  template <int Room, int... Larger>
  void run_layout(View<const float> points, View<const float> others, View<const RowId> partners,
                  View<const RowId> offsets, const LayoutForces& forces, View<float> moved) {
    if constexpr (sizeof...(Larger) > 0) {
      if (moved.rows > Room) {
        return run_layout<Larger...>(points, others, partners, offsets, forces, moved);
      }
    }
    queue_.run(1, moved.cols, LayoutSteps<Room>{points, others, partners, offsets, forces, moved});
  }

  GaussianTile gaussian_tile(Index size, Index d) {
    const View<double> squares = scratch_[0].take<double>(3 * size, d * d);
    return {.d = d,
            .means = scratch_[1].take<double>(size, d),
            .covariances = squares.row_range(0, size),
            .factors = squares.row_range(size, size),
            .inverses = squares.row_range(2 * size, size),
            .addresses = scratch_[2].take<double*>(2, size).data,
            .statuses = scratch_[3].take<int>(1, size).data};
  }

  Resources& on_;
  Queue& queue_;
  std::array<Scratch, 4>& scratch_;
};

}  // namespace

std::unique_ptr<CollectionOps> make_collection_ops(Resources& resources) {
  return std::make_unique<CudaCollectionOps>(resources);
}

}  // namespace sonatlas::cuda
