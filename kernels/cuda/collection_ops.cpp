#include "kernels/collection_ops.hpp"

#include "kernels/cuda/functors/divergences.hpp"
#include "kernels/cuda/functors/layout.hpp"
#include "kernels/cuda/functors/neighbors.hpp"
#include "kernels/cuda/parts.hpp"

namespace sonatlas::cuda {
namespace {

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
    on_.blas.multiply(u_of(a, columns), v_of(b, columns), out, {.transpose_b = true});
    on_.blas.multiply(v_of(a, columns), u_of(b, columns), out, {.transpose_b = true, .beta = 1});
    queue_.run(out.rows, out.cols, FinishDivergences{a, b, columns, out});
  }

  void kl_matrix(View<const float> terms, KlColumns columns, View<float> out) override {
    if (out.empty()) return;
    on_.blas.multiply(u_of(terms, columns), v_of(terms, columns), out, {.transpose_b = true});
    queue_.run(out.rows, out.cols, FinishKlMatrix{terms, columns, out});
  }

  void transpose(View<const float> source, View<float> target) override {
    queue_.run(target.rows, target.cols, Transpose{source, target});
  }

  void log_one_plus(View<float> values) override {
    queue_.run(values.rows, values.cols, LogOnePlus{values});
  }

  void merge_smallest(View<const float> tile, Index first_id, Index self, bool fresh,
                      View<RowId> ids, View<float> costs) override {
    if (ids.empty()) return;
    queue_.run(1, ids.rows,
               MergeSmallest{tile, nullptr, nullptr, first_id, self, fresh, ids, costs});
  }

  // Tiles are tall, because the merge has one thread a row.
  void smallest_costs(View<const float> queries, View<const float> query_bias,
                      View<const float> table, View<const float> table_bias, Index self,
                      View<RowId> ids, View<float> costs) override {
    if (ids.empty()) return;
    if (table.rows == 0) return merge_smallest({}, 0, self, true, ids, costs);
    const Index width = std::min<Index>(table.rows, 1024);
    on_.in_tiles(rows_in_batch(queries.rows, width), [&](Index height) {
      const View<float> room = scratch_[0].take<float>(height, width);
      for_each_run(queries.rows, height, [&](Index row, Index rows) {
        for_each_run(table.rows, width, [&](Index col, Index cols) {
          const View<float> products = room.reshaped(rows, cols);
          on_.blas.multiply(queries.row_range(row, rows), table.row_range(col, cols), products,
                            {.transpose_b = true});
          queue_.run(
              1, rows,
              MergeSmallest{products, query_bias.data + row, table_bias.data + col, col, self + row,
                            col == 0, ids.row_range(row, rows), costs.row_range(row, rows)});
        });
      });
    });
  }

  void squared_distances(View<const float> queries, View<const float> table, View<const RowId> ids,
                         View<float> out) override {
    queue_.run(out.rows, out.cols, SquaredDistances{queries, table, ids, out});
  }

  void multiply_squares(View<const float> matrix, View<const float> vectors,
                        View<float> out) override {
    if (out.empty()) return;
    on_.in_tiles(rows_in_batch(matrix.rows, matrix.cols), [&](Index height) {
      const View<float> room = scratch_[0].take<float>(height, matrix.cols);
      for_each_run(matrix.rows, height, [&](Index first, Index count) {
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
    const View<float> pushes = on_.only_scratch<float>(offsets.cols, moved.cols);
    queue_.run(1, moved.cols,
               LayoutSteps{points, others, partners, offsets, forces, pushes, moved});
  }

 private:
  static View<const float> u_of(View<const float> terms, KlColumns columns) {
    return terms.col_range(columns.u(), columns.terms());
  }
  static View<const float> v_of(View<const float> terms, KlColumns columns) {
    return terms.col_range(columns.v(), columns.terms());
  }

  Index rows_in_batch(Index rows, Index cols) const {
    const Index row_bytes = std::max<Index>(cols, 1) * Index{sizeof(float)};
    return std::clamp<Index>(queue_.batch_bytes() / row_bytes, 1, rows);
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
