// Cuts each collection operation into cache-sized pieces for the threads.
#include "kernels/collection_ops.hpp"

#include <lapacke.h>

#include <cmath>
#include <vector>

#include "base/progress.hpp"
#include "kernels/blas_turn.hpp"
#include "kernels/cpu/collection/loops.hpp"
#include "kernels/cpu/collection/shortlists.hpp"
#include "kernels/cpu/collection/transpose.hpp"
#include "kernels/cpu/memory.hpp"
#include "kernels/cpu/parts.hpp"

namespace sonatlas::cpu {
namespace {

constexpr Index piece_size = 512;
constexpr Index cached_layout_floats = Index{1} << 21;

Index pieces_in(Index total) { return (total + piece_size - 1) / piece_size; }

// Queries for one thread's turn. A list of the smallest is the same however its work is cut.
Index share_of(Index queries, Index least, Index most) {
  static const Index cores = available_threads();
  return std::clamp((queries + cores - 1) / cores, least, most);
}

template <class T>
View<T> piece_rows(View<T> view, Index piece) {
  return view.row_range(piece * piece_size, std::min(piece_size, view.rows - piece * piece_size));
}

template <class T>
View<T> piece_at(View<T> view, Index row, Index col) {
  return piece_rows(view, row).col_range(col * piece_size,
                                         std::min(piece_size, view.cols - col * piece_size));
}

// Columns [first, first + count) of the matrix, in the rows before `first`, and their mirror image.
void kl_above_diagonal(View<const float> terms, KlColumns columns, Index first, Index count,
                       View<float> out) {
  if (first == 0) return;
  compute_divergences(terms.row_range(0, first), terms.row_range(first, count), columns,
                      out.row_range(0, first).col_range(first, count),
                      out.row_range(first, count).col_range(0, first));
}

// A square on the diagonal. Only its own small diagonal squares are computed both ways.
void kl_corner(View<const float> terms, KlColumns columns, View<float> out) {
  for (Index first = 0; first < terms.rows; first += kl_strip / 4) {
    const Index count = std::min(kl_strip / 4, terms.rows - first);
    kl_above_diagonal(terms, columns, first, count, out);
    const View<float> square = out.row_range(first, count).col_range(first, count);
    compute_divergences(terms.row_range(first, count), terms.row_range(first, count), columns,
                        square, {});
    for (Index i = 0; i < count; ++i) {
      square.row(i)[i] = 0;
      for (Index j = 0; j < i; ++j) square.row(i)[j] = square.row(j)[i];
    }
  }
}

// The sum of exp(-e rate) falls and is convex in rate = 1 / sigma, so Newton's method from zero
// climbs to the root without passing it.
void fuzzy_row(const float* distances, Index length, float* weights) {
  Index count = 0;
  double total = 0;
  for (; count < length && std::isfinite(distances[count]); ++count) total += distances[count];
  std::fill_n(weights, count, 1.0F);
  std::fill(weights + count, weights + length, 0.0F);
  if (count == 0 || distances[count - 1] == distances[0]) return;
  const double target = std::log2(static_cast<double>(count + 1));
  const double highest_rate = 1000 * static_cast<double>(count) / total;
  double rate = 0;
  for (int round = 0; round < 100; ++round) {
    double excess = -target;
    double slope = 0;
    for (Index c = 0; c < count; ++c) {
      const double e = double{distances[c]} - distances[0];
      weights[c] = std::exp(static_cast<float>(-e * rate));
      excess += weights[c];
      slope += e * weights[c];
    }
    if (excess < 1e-5 || rate == highest_rate) break;
    rate = slope > 0 ? std::min(highest_rate, rate + excess / slope) : highest_rate;
  }
}

class CpuCollectionOps final : public CollectionOps {
 public:
  explicit CpuCollectionOps(Executor executor) : executor_(executor) {}

  void kl_terms(View<const float> means, View<const float> covariances, View<const double> center,
                View<const double> whitening, View<float> terms,
                View<std::int32_t> failed) override {
    executor_.chunks(means.rows, 256, [&](Index first, Index count) {
      compute_kl_terms(means.row_range(first, count), covariances.row_range(first, count),
                       center.data, whitening, terms.row_range(first, count),
                       failed.row_range(first, count));
    });
  }

  void kl_divergences(View<const float> a, View<const float> b, KlColumns columns,
                      View<float> out) override {
    kl_both_ways(a, b, columns, out, {});
  }

  void kl_both_ways(View<const float> a, View<const float> b, KlColumns columns, View<float> out,
                    View<float> mirrored) override {
    if (out.empty()) return;
    executor_.chunks(b.rows, kl_strip, [&](Index first, Index count) {
      compute_divergences(a, b.row_range(first, count), columns, out.col_range(first, count),
                          mirrored.empty() ? mirrored : mirrored.row_range(first, count));
    });
  }

  void kl_matrix(View<const float> terms, KlColumns columns, View<float> out) override {
    executor_.chunks(terms.rows, kl_strip, [&](Index first, Index count) {
      kl_above_diagonal(terms, columns, first, count, out);
      kl_corner(terms.row_range(first, count), columns,
                out.row_range(first, count).col_range(first, count));
    });
  }

  void kl_pairs(View<const float> terms, KlColumns columns, View<const RowId> rows,
                View<const RowId> ids, View<float> out) override {
    if (out.empty()) return;
    each_row(out.rows, [&](Index i) {
      compute_paired_divergences(terms, columns, rows.data[i], {ids.row(i), ids.row(i) + ids.cols},
                                 out.row(i));
    });
  }

  void transpose(View<const float> source, View<float> target) override {
    each_piece(source, [&](Index row, Index col) {
      transpose_tile(piece_at(source, row, col), piece_at(target, col, row));
    });
  }

  void log_one_plus(View<float> values) override {
    if (values.empty()) return;
    each_row(values.rows, [&](Index i) { log_one_plus_row(values.row(i), values.cols); });
  }

  void merge_smallest(View<const float> tile, Index first_id, Index self, bool fresh,
                      View<RowId> ids, View<float> costs) override {
    if (ids.empty()) return;
    Shortlists lists(ids.rows, ids.cols);
    each_row(ids.rows, [&](Index i) {
      if (!fresh) lists.load(i, ids.row(i), costs.row(i));
      if (!tile.empty()) offer_row(tile.row(i), tile.cols, first_id, self + i, lists, i);
      lists.store(i, ids.row(i), costs.row(i));
    });
  }

  void smallest_costs(View<const float> queries, View<const float> query_bias,
                      View<const float> table, View<const float> table_bias, Index self,
                      View<RowId> ids, View<float> costs) override {
    if (ids.empty()) return;
    Shortlists lists(ids.rows, ids.cols);
    const auto piece = [&](Index at) {
      return CostBlock{piece_rows(table, at), table_bias.data + at * piece_size, at * piece_size};
    };
    const auto offer = [&](const CostBlock& block, Index col, bool both_ways) {
      throw_if_interrupted();
      offer_costs(block, piece(col), self, both_ways, lists);
    };
    const Index pieces = pieces_in(table.rows);
    if (self == 0 && queries.data == table.data && queries.rows == table.rows &&
        queries.stride == table.stride && query_bias.data == table_bias.data) {
      executor_.each(pieces, [&](Index at) { offer(piece(at), at, false); });
      // The pairs of pieces whose numbers have the same sum share no piece, and so no list.
      for (Index sum = 0; sum < pieces; ++sum) {
        std::vector<std::pair<Index, Index>> pairs;
        for (Index row = 0; row < pieces; ++row) {
          const Index col = (sum + pieces - row) % pieces;
          if (row < col) pairs.emplace_back(row, col);
        }
        executor_.each(std::ssize(pairs),
                       [&](Index i) { offer(piece(pairs[i].first), pairs[i].second, true); });
      }
    } else {
      const Index grain = share_of(queries.rows, 48, piece_size);
      executor_.chunks(queries.rows, grain, [&](Index first, Index count) {
        const CostBlock block{queries.row_range(first, count), query_bias.data + first, first};
        // Rows near a query's own are the likeliest neighbours, and make later offers rare.
        const Index own = (std::max<Index>(self, 0) + first) / piece_size;
        for (Index col = 0; col < pieces; ++col) offer(block, (own + col) % pieces, false);
      });
    }
    each_row(ids.rows, [&](Index i) { lists.store(i, ids.row(i), costs.row(i)); });
  }

  void smallest_in_cells(View<const float> queries, View<const float> table,
                         View<const float> table_bias, const CellVisits& visits, View<RowId> ids,
                         View<float> costs) override {
    if (ids.empty()) return;
    executor_.chunks(ids.rows, share_of(ids.rows, 256, 65536), [&](Index first, Index count) {
      search_cells(queries.row_range(first, count), table, table_bias.data,
                   {visits.starts, visits.members, visits.probes.row_range(first, count)},
                   ids.row_range(first, count), costs.row_range(first, count));
    });
  }

  void squared_distances(View<const float> queries, View<const float> table, View<const RowId> ids,
                         View<float> out) override {
    if (out.empty()) return;
    executor_.chunks(out.rows, 32, [&](Index first, Index count) {
      squared_row_distances(queries.row_range(first, count), table,
                            ids.empty() ? ids : ids.row_range(first, count),
                            out.row_range(first, count));
    });
  }

  void multiply_squares(View<const float> matrix, View<const float> vectors,
                        View<float> out) override {
    if (out.empty()) return;
    executor_.chunks(matrix.rows, 96, [&](Index first, Index count) {
      multiply_squared_rows(matrix.row_range(first, count), vectors, out.col_range(first, count));
    });
  }

  // LAPACK's columns are our rows.
  void eigenpairs(View<double> matrix, View<double> values) override {
    if (matrix.empty()) return;
    const auto size = static_cast<lapack_int>(matrix.rows);
    const auto stride = static_cast<lapack_int>(std::max(matrix.stride, matrix.cols));
    const lapack_int work_size = 1 + 64 * size + 2 * size * size;
    const lapack_int index_size = 3 + 5 * size;
    std::vector<double> work(work_size);
    std::vector<lapack_int> indices(index_size);
    const BlasTurn turn;
    const lapack_int status =
        LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', size, matrix.data, stride, values.data,
                            work.data(), work_size, indices.data(), index_size);
    if (status != 0) fail("the eigensolver did not converge (LAPACK status {})", status);
  }

  void fuzzy_weights(View<const float> distances, View<float> weights) override {
    if (weights.empty()) return;
    each_row(weights.rows,
             [&](Index i) { fuzzy_row(distances.row(i), weights.cols, weights.row(i)); });
  }

  void fuzzy_union(View<const RowId> ids, View<const float> weights, View<float> joined) override {
    each_row(ids.rows, [&](Index i) {
      for (Index c = 0; c < ids.cols; ++c) {
        const RowId j = ids.row(i)[c];
        joined.row(i)[c] = 0;
        if (j == no_row) continue;
        const float w = weights.row(i)[c];
        const Index back = std::find(ids.row(j), ids.row(j) + ids.cols, i) - ids.row(j);
        joined.row(i)[c] = back == ids.cols ? w : (w + weights.row(j)[back] * (1 - w)) / 2;
      }
    });
  }

  void layout_steps(View<const float> points, View<const float> others, View<const RowId> partners,
                    View<const RowId> offsets, const LayoutForces& forces,
                    View<float> moved) override {
    if (points.empty()) return;
    // Where the others outgrow the caches, and are met often enough to repay it.
    View<const float> other_rows;
    if (others.size() > cached_layout_floats && others.size() < Index{1} << 31 &&
        2 * points.cols > others.cols) {
      other_rows = as_rows(others);
    }
    executor_.chunks(points.cols, layout_chunk, [&](Index first, Index count) {
      move_chunk(points.col_range(first, count), first, others, other_rows,
                 partners.empty() ? partners : partners.col_range(first, count), offsets, forces,
                 moved.col_range(first, count));
    });
  }

 private:
  // Valid until the next call.
  View<const float> as_rows(View<const float> columns) {
    if (columns.rows == 1) return {columns.data, columns.cols, 1, 1};
    if (columns.size() != rows_size_) {
      rows_.reset(allocate_aligned(columns.size() * Index{sizeof(float)}));
      rows_size_ = columns.size();
    }
    const View<float> rows{static_cast<float*>(rows_.get()), columns.cols, columns.rows,
                           columns.rows};
    transpose(columns, rows);
    return rows;
  }

  void each_piece(View<const float> whole, const std::function<void(Index, Index)>& body) const {
    const Index across = pieces_in(whole.cols);
    executor_.each(pieces_in(whole.rows) * across, [&](Index i) { body(i / across, i % across); });
  }

  void each_row(Index rows, const std::function<void(Index)>& body) const {
    executor_.chunks(rows, 64, [&](Index first, Index count) {
      for (Index i = first; i < first + count; ++i) body(i);
    });
  }

  Executor executor_;
  std::unique_ptr<void, decltype(&release_aligned)> rows_{nullptr, &release_aligned};
  Index rows_size_ = 0;
};

}  // namespace

std::unique_ptr<CollectionOps> make_collection_ops(Executor executor) {
  return std::make_unique<CpuCollectionOps>(executor);
}

}  // namespace sonatlas::cpu
