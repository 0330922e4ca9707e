// Euclidean and cosine neighbours are shortlisted by a matrix product, in which nearby distances
// cancel, and then measured directly. A row whose shortlist may have missed one is searched
// directly.
#include "engine/similarity/neighbors.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "engine/similarity/shifted_rows.hpp"
#include "engine/similarity/table_rows.hpp"
#include "kernels/buffer.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::similarity {
namespace {

// The queries are either a table of their own, or with `first_self`, `count` rows of the table.
struct NeighborSearch {
  const Matrix* queries;
  const Matrix* table;
  Index first_self;
  Index count;

  bool within() const { return first_self != no_self; }
  Index available() const { return std::max<Index>(table->rows() - (within() ? 1 : 0), 0); }
};

// Vectors on the back end as (x - origin) scale.
class ShiftedVectors {
 public:
  ShiftedVectors(Backend& backend, const Matrix& points, const std::vector<double>& origin,
                 double scale)
      : values_(backend, points.rows(), points.cols()), half_squares_(1, points.rows()) {
    const std::vector<double> squares = upload_shifted(
        backend, points, row_numbers(0, points.rows()), origin, scale, values_.view());
    std::ranges::transform(squares, half_squares_.data(),
                           [](double square) { return static_cast<float>(square / 2); });
  }

  View<const float> view() const { return values_.view(); }
  const Matrix& half_squares() const { return half_squares_; }

 private:
  Buffer<float> values_;
  Matrix half_squares_;
};

class EuclideanSearch {
 public:
  EuclideanSearch(Backend& backend, const NeighborSearch& search, Index k)
      : backend_(backend),
        search_(search),
        k_(k),
        scale_(safe_scale(*search.table)),
        ids_(backend, search.count, std::min(k + spare_candidates, search.available())),
        costs_(backend, ids_.rows(), ids_.cols()),
        found_{{search.count, k}, {search.count, k}} {
    if (!search.within() && safe_scale(*search.queries) < scale_ * 0x1p-40) {
      scale_ = safe_scale(*search.queries);
    }
  }

  // `finish` turns a squared distance into the one to report.
  Neighbors run(double (*finish)(double)) {
    shortlist();
    measure();
    std::vector<std::pair<float, RowId>> row(k_);
    for (Index i = 0; i < search_.count; ++i) {
      for (Index c = 0; c < k_; ++c) {
        row[c] = {finish(found_.distance(i, c) / scale_ / scale_), found_.index(i, c)};
      }
      keep_nearest(i, row);
    }
    return std::move(found_);
  }

 private:
  const Matrix& own_queries() const { return search_.within() ? nothing_ : *search_.queries; }

  void shortlist() {
    const std::vector<double> center = column_averages(*search_.table);
    const ShiftedVectors table(backend_, *search_.table, center, scale_);
    const ShiftedVectors own(backend_, own_queries(), center, scale_);
    const ShiftedVectors& queries = search_.within() ? table : own;
    const Index first = std::max<Index>(search_.first_self, 0);
    const Buffer<float> table_bias = to_backend(backend_, table.half_squares());
    const Buffer<float> own_bias = to_backend(backend_, own.half_squares());
    backend_.collection().smallest_costs(
        queries.view().row_range(first, search_.count),
        (search_.within() ? table_bias : own_bias).view().col_range(first, search_.count),
        table.view(), table_bias.view(), search_.first_self, ids_.view(), costs_.view());
    last_costs_ = to_host(backend_, costs_.view().col_range(costs_.cols() - 1, 1));
    const auto half_squares = queries.half_squares().flat().subspan(first, search_.count);
    half_squares_.assign(half_squares.begin(), half_squares.end());
  }

  void measure() {
    const std::vector<double> zero(search_.table->cols());
    const ShiftedVectors table(backend_, *search_.table, zero, scale_);
    const ShiftedVectors own(backend_, own_queries(), zero, scale_);
    const View<const float> queries =
        search_.within() ? table.view().row_range(search_.first_self, search_.count) : own.view();
    backend_.collection().squared_distances(queries, table.view(), ids_.view(), costs_.view());
    const Array2<RowId> ids = to_host(backend_, ids_.view());
    const Matrix squared = to_host(backend_, costs_.view());
    std::vector<Index> doubtful;
    std::vector<std::pair<float, RowId>> row(ids.cols());
    for (Index i = 0; i < search_.count; ++i) {
      for (Index c = 0; c < ids.cols(); ++c) row[c] = {squared(i, c), ids(i, c)};
      keep_nearest(i, row);
      if (ids.cols() < search_.available() && !is_certain(i)) doubtful.push_back(i);
    }
    search_directly(queries, table.view(), doubtful);
  }

  // Whether all that the shortlist left out lies beyond the last neighbour, rounding allowed for.
  bool is_certain(Index i) const {
    const double squared = found_.distance(i, k_ - 1);
    const double rounding = product_rounding(half_squares_[i], squared, search_.table->cols());
    return last_costs_(i, 0) - rounding > squared / 2;
  }

  void search_directly(View<const float> queries, View<const float> table,
                       std::span<const Index> rows) {
    const Index block = std::clamp<Index>((Index{4} << 20) / table.rows, 1, 1024);
    Buffer<float> chosen(backend_);
    Buffer<float> tile(backend_);
    for (Index first = 0; first < std::ssize(rows); first += block) {
      throw_if_interrupted();
      const Index count = std::min(block, std::ssize(rows) - first);
      chosen.resize(count, table.cols);
      for (Index i = 0; i < count; ++i) {
        copy(backend_, queries.row_range(rows[first + i], 1), chosen.view().row_range(i, 1));
      }
      backend_.collection().squared_distances(chosen.view(), table, {},
                                              tile.resize(count, table.rows));
      backend_.collection().merge_smallest(
          tile.view(), 0, no_self, true, ids_.resize(count, k_ + 1), costs_.resize(count, k_ + 1));
      const Array2<RowId> ids = to_host(backend_, ids_.view());
      const Matrix squared = to_host(backend_, costs_.view());
      for (Index i = 0; i < count; ++i) {
        std::vector<std::pair<float, RowId>> row;
        for (Index c = 0; c <= k_; ++c) {
          if (ids(i, c) != search_.first_self + rows[first + i])
            row.emplace_back(squared(i, c), ids(i, c));
        }
        keep_nearest(rows[first + i], row);
      }
    }
  }

  void keep_nearest(Index i, std::vector<std::pair<float, RowId>>& row) {
    if (!std::is_sorted(row.begin(), row.end())) std::sort(row.begin(), row.end());
    for (Index c = 0; c < k_; ++c) std::tie(found_.distance(i, c), found_.index(i, c)) = row[c];
  }

  Backend& backend_;
  NeighborSearch search_;
  Index k_;
  double scale_;
  Buffer<RowId> ids_;
  Buffer<float> costs_;
  Matrix nothing_;
  Matrix last_costs_;
  std::vector<float> half_squares_;  // of the centred queries
  Neighbors found_;
};

// Returns how many neighbours there will be.
Index check_search(const NeighborSearch& search, Index k) {
  const Matrix& table = *search.table;
  if (k < 0) fail("the number of neighbours cannot be negative");
  if (table.rows() > std::numeric_limits<RowId>::max())
    fail("{} rows are too many to search", table.rows());
  if (search.queries->cols() != table.cols()) {
    fail("the queries have {} columns, but the table has {}", search.queries->cols(), table.cols());
  }
  if (search.within() && (search.first_self < 0 || search.count < 0 ||
                          search.first_self + search.count > table.rows())) {
    fail("{} rows from row {} are not within a table of {}", search.count, search.first_self,
         table.rows());
  }
  return std::min(k, search.available());
}

Neighbors largest_products(Backend& backend, const NeighborSearch& search, Index k) {
  const Buffer<float> table = to_backend(backend, *search.table);
  const Buffer<float> own =
      search.within() ? Buffer<float>(backend) : to_backend(backend, *search.queries);
  Buffer<float> zeros(backend, 1, std::max(table.rows(), search.count));
  backend.fill(zeros.view(), 0);
  Buffer<RowId> ids(backend, search.count, k);
  Buffer<float> costs(backend, search.count, k);
  backend.collection().smallest_costs(
      search.within() ? table.view().row_range(search.first_self, search.count) : own.view(),
      zeros.view().col_range(0, search.count), table.view(),
      zeros.view().col_range(0, table.rows()), search.first_self, ids.view(), costs.view());
  return {to_host(backend, ids.view()), to_host(backend, costs.view())};
}

Neighbors run_search(Backend& backend, NeighborSearch search, Distance distance, Index k) {
  k = check_search(search, k);
  const Matrix& table = *search.table;
  require_finite(table, "the vectors");
  if (!search.within()) require_finite(*search.queries, "the queries");
  if (k == 0 || search.count == 0) return {{search.count, k}, {search.count, k}};
  if (distance == Distance::euclidean) {
    return EuclideanSearch(backend, search, k).run([](double squared) {
      return std::sqrt(squared);
    });
  }
  if (distance == Distance::cosine) {
    const Matrix units = normalized_rows(table);
    const Matrix unit_queries = search.within() ? Matrix() : normalized_rows(*search.queries);
    search.table = &units;
    search.queries = &unit_queries;
    return EuclideanSearch(backend, search, k).run([](double squared) { return squared / 2; });
  }
  return largest_products(backend, search, k);
}

}  // namespace

Neighbors nearest_within(Backend& backend, const Matrix& table, Distance distance, Index k) {
  return nearest_within(backend, table, distance, k, {0, table.rows()});
}

Neighbors nearest_within(Backend& backend, const Matrix& table, Distance distance, Index k,
                         RowRange range) {
  return run_search(backend, {&table, &table, range.first, range.count}, distance, k);
}

Neighbors nearest(Backend& backend, const Matrix& queries, const Matrix& table, Distance distance,
                  Index k) {
  return run_search(backend, {&queries, &table, no_self, queries.rows()}, distance, k);
}

double product_rounding(double half_square, double squared_distance, Index cols) {
  const double reach = std::sqrt(2 * half_square) + std::sqrt(squared_distance);
  return 0x1p-23 * (4 + std::sqrt(static_cast<double>(cols))) * reach * reach;
}

Matrix listed_squares(Backend& backend, const Matrix& queries, View<const float> table,
                      const Array2<std::int32_t>& ids) {
  Buffer<float> squares(backend, ids.rows(), ids.cols());
  backend.collection().squared_distances(to_backend(backend, queries).view(), table,
                                         to_backend(backend, ids).view(), squares.view());
  return to_host(backend, squares.view());
}

Neighbors nearest_candidates(std::span<const Index> rows, const Array2<std::int32_t>& ids,
                             const Matrix& distances, Index k) {
  Neighbors found{{ids.rows(), k}, {ids.rows(), k}};
  parallel_for(ids.rows(), [&](Index i) {
    std::vector<std::pair<float, RowId>> ranked;
    ranked.reserve(ids.cols());
    for (Index c = 0; c < ids.cols(); ++c) {
      if (ids(i, c) != rows[i]) ranked.emplace_back(distances(i, c), ids(i, c));
    }
    std::ranges::sort(ranked);
    for (Index c = 0; c < k; ++c) std::tie(found.distance(i, c), found.index(i, c)) = ranked[c];
  });
  return found;
}

}  // namespace sonatlas::similarity
