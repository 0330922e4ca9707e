#include "engine/similarity/kl.hpp"

#include <algorithm>
#include <cmath>
#include <exception>
#include <optional>

#include "base/log.hpp"
#include "base/progress.hpp"
#include "engine/similarity/table_rows.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::similarity {
namespace {

// L^-1 for the Cholesky factor L of the d x d matrix, so that the matrix's inverse is L^-T L^-1.
template <class T>
std::optional<Array2<double>> inverse_cholesky_factor(std::span<const T> matrix, Index d) {
  Array2<double> factor(d, d);
  Array2<double> inverse(d, d);
  for (Index r = 0; r < d; ++r) {
    for (Index c = 0; c <= r; ++c) {
      double sum = matrix[r * d + c];
      for (Index k = 0; k < c; ++k) sum -= factor(r, k) * factor(c, k);
      if (c == r && !(sum > 0)) return std::nullopt;
      factor(r, c) = c == r ? std::sqrt(sum) : sum / factor(c, c);
    }
    for (Index c = 0; c <= r; ++c) {
      double sum = c == r ? 1 : 0;
      for (Index k = c; k < r; ++k) sum -= factor(r, k) * inverse(k, c);
      inverse(r, c) = sum / factor(r, r);
    }
  }
  return inverse;
}

// Rounding to float can leave a nearly singular covariance just short of positive definite.
std::vector<float> with_rounding_ridge(std::span<const float> covariance, Index d) {
  std::vector<float> ridged(covariance.begin(), covariance.end());
  double trace = 0;
  for (Index r = 0; r < d; ++r) trace += covariance[r * (d + 1)];
  for (Index r = 0; r < d; ++r) ridged[r * (d + 1)] += static_cast<float>(1e-6 * trace);
  return ridged;
}

// tr(A^-1 B) + e' A^-1 e
double directed_kl_terms(std::span<const float> a, std::span<const float> b,
                         const std::vector<double>& e) {
  const Index d = std::ssize(e);
  auto inverse = inverse_cholesky_factor(a, d);
  if (!inverse) inverse = inverse_cholesky_factor<float>(with_rounding_ridge(a, d), d);
  if (!inverse) fail("a covariance is not positive definite");
  double sum = 0;
  for (Index k = 0; k < d; ++k) {
    const std::span<const double> row = std::as_const(*inverse).row(k);
    for (Index r = 0; r <= k; ++r) {
      for (Index c = 0; c <= r; ++c) {
        sum += (c < r ? 2 : 1) * row[r] * row[c] * (b[r * d + c] + e[r] * e[c]);
      }
    }
  }
  return sum;
}

void check_gaussians(const Gaussians& gaussians, Index d) {
  const auto& [means, covariances] = gaussians;
  if (d == 0 || means.cols() != d || covariances.cols() != d * d ||
      covariances.rows() != means.rows()) {
    fail("{} means of {} numbers and {} covariances of {} are not Gaussians of {} dimensions",
         means.rows(), means.cols(), covariances.rows(), covariances.cols(), d);
  }
  require_finite(means, "the means");
  require_finite(covariances, "the covariances");
}

// The divergence is the same in any affine frame. In the one where the average Gaussian is the
// standard one, the least cancels.
Array2<double> whitening_of(const Matrix& covariances, Index d) {
  std::vector<double> average = column_averages(covariances);
  for (Index r = 0; r < d; ++r) average[r * (d + 1)] *= 1 + 1e-6;
  if (const auto inverse = inverse_cholesky_factor<double>(average, d)) return *inverse;
  Array2<double> identity(d, d);
  for (Index r = 0; r < d; ++r) identity(r, r) = 1;
  return identity;
}

// Downloads that an error leaves pending must end before the memory that they write to does.
class PendingDownloads {
 public:
  explicit PendingDownloads(Backend& backend) : backend_(backend) {}
  PendingDownloads(const PendingDownloads&) = delete;
  PendingDownloads& operator=(const PendingDownloads&) = delete;
  ~PendingDownloads() {
    try {
      if (std::uncaught_exceptions() > 0) backend_.wait();
    } catch (const Error& error) {
      log::debug("while giving up: {}", error.what());
    }
  }

 private:
  Backend& backend_;
};

}  // namespace

double kl_divergence(std::span<const float> mean_a, std::span<const float> covariance_a,
                     std::span<const float> mean_b, std::span<const float> covariance_b) {
  const std::size_t d = mean_a.size();
  if (mean_b.size() != d || covariance_a.size() != d * d || covariance_b.size() != d * d) {
    fail("the two Gaussians differ in their dimensions");
  }
  if (std::equal(mean_a.begin(), mean_a.end(), mean_b.begin()) &&
      std::equal(covariance_a.begin(), covariance_a.end(), covariance_b.begin())) {
    return 0;
  }
  std::vector<double> difference(d);
  for (std::size_t r = 0; r < d; ++r) difference[r] = double{mean_a[r]} - mean_b[r];
  const double sum = directed_kl_terms(covariance_a, covariance_b, difference) +
                     directed_kl_terms(covariance_b, covariance_a, difference);
  return std::max(0.0, sum / 4 - static_cast<double>(d) / 2);
}

KlTable::KlTable(Backend& backend, const Gaussians& gaussians)
    : backend_(&backend),
      dimensions_(gaussians.means.cols()),
      center_(backend, 1, dimensions_),
      whitening_(backend, dimensions_, dimensions_),
      terms_(backend) {
  check_gaussians(gaussians, dimensions_);
  upload(backend, column_averages(gaussians.means).data(), center_.view());
  upload(backend, whitening_of(gaussians.covariances, dimensions_).data(), whitening_.view());
  terms_ = prepare(gaussians);
}

Buffer<float> KlTable::prepare(const Gaussians& gaussians) const {
  Backend& backend = *backend_;
  const Index d = dimensions_;
  Buffer<float> terms(backend, gaussians.means.rows(), KlColumns{d}.width());
  Buffer<float> means(backend);
  Buffer<float> covariances(backend);
  Buffer<std::int32_t> failed(backend);
  const auto compute = [&](Index first, Index count, const float* covariance_values) {
    upload(backend, gaussians.means.row(first).data(), means.resize(count, d));
    upload(backend, covariance_values, covariances.resize(count, d * d));
    backend.collection().kl_terms(means.view(), covariances.view(), center_.view(),
                                  whitening_.view(), terms.view().row_range(first, count),
                                  failed.resize(count, 1));
    return to_host(backend, failed.view());
  };
  for (Index first = 0; first < terms.rows(); first += tile_size) {
    const Array2<std::int32_t> failures = compute(first, std::min(tile_size, terms.rows() - first),
                                                  gaussians.covariances.row(first).data());
    for (Index i = first; i < first + failures.rows(); ++i) {
      if (failures(i - first, 0) != 0 &&
          compute(i, 1, with_rounding_ridge(gaussians.covariances.row(i), d).data())(0, 0) != 0) {
        fail("covariance {} is not positive definite", i);
      }
    }
  }
  return terms;
}

RowRange KlTable::block(Index row) const {
  const Index first = row / tile_size * tile_size;
  return {first, std::min(tile_size, size() - first)};
}

// A tile below the diagonal is computed as the one above it, which makes the matrix symmetric to
// the last bit, whatever the back end's order of summation.
void KlTable::tile(RowRange rows, RowRange cols, View<float> out, View<float> mirrored) const {
  throw_if_interrupted();
  CollectionOps& ops = backend_->collection();
  const View<const float> a = terms_.view().row_range(rows.first, rows.count);
  const View<const float> b = terms_.view().row_range(cols.first, cols.count);
  if (rows.first == cols.first) {
    ops.kl_matrix(a, {dimensions_}, out);
  } else if (rows.first < cols.first) {
    ops.kl_both_ways(a, b, {dimensions_}, out, mirrored);
  } else {
    ops.kl_both_ways(b, a, {dimensions_}, mirrored, out);
  }
}

void KlTable::tile(RowRange rows, RowRange cols, Buffer<float>& out,
                   Buffer<float>& mirrored) const {
  tile(rows, cols, out.resize(rows.count, cols.count), mirrored.resize(cols.count, rows.count));
}

void KlTable::matrix(View<float> out) const {
  const auto part = [&](RowRange rows, RowRange cols) {
    return out.row_range(rows.first, rows.count).col_range(cols.first, cols.count);
  };
  for (Index row = 0; row < size(); row += tile_size) {
    for (Index col = row; col < size(); col += tile_size) {
      tile(block(row), block(col), part(block(row), block(col)), part(block(col), block(row)));
    }
  }
}

Matrix KlTable::matrix() const {
  Matrix whole(size(), size());
  const PendingDownloads pending(*backend_);
  Buffer<float> upper(*backend_);
  Buffer<float> lower(*backend_);
  const auto fetch = [&](View<const float> source, Index row, Index col) {
    backend_->download_bytes(source.data, &whole(row, col),
                             copy_shape(source, source.stride, size()));
  };
  for (Index row = 0; row < size(); row += tile_size) {
    for (Index col = row; col < size(); col += tile_size) {
      tile(block(row), block(col), upper, lower);
      fetch(upper.view(), row, col);
      if (col > row) fetch(lower.view(), col, row);
    }
    backend_->wait();
  }
  return whole;
}

void KlTable::check_range(RowRange range) const {
  if (range.first < 0 || range.count < 0 || range.first + range.count > size()) {
    fail("{} rows from row {} are not within a table of {}", range.count, range.first, size());
  }
}

Matrix KlTable::rows(RowRange range) const {
  check_range(range);
  Matrix result(range.count, size());
  const PendingDownloads pending(*backend_);
  Buffer<float> values(*backend_);
  Buffer<float> mirrored(*backend_);
  for (Index row = range.first, count = 0; row < range.first + range.count; row += count) {
    const RowRange rows = block(row);
    count = std::min(range.first + range.count, rows.first + rows.count) - row;
    for (Index col = 0; col < size(); col += tile_size) {
      tile(rows, block(col), values, mirrored);
      const View<float> wanted = values.view().row_range(row - rows.first, count);
      backend_->download_bytes(wanted.data, &result(row - range.first, col),
                               copy_shape(wanted, wanted.stride, size()));
    }
    backend_->wait();
  }
  return result;
}

void KlTable::divergences(const Gaussians& queries, View<float> out) const {
  check_gaussians(queries, dimensions_);
  const Buffer<float> terms = prepare(queries);
  backend_->collection().kl_divergences(terms.view(), terms_.view(), {dimensions_}, out);
}

Matrix KlTable::divergences(const Gaussians& queries) const {
  Buffer<float> out(*backend_, queries.means.rows(), size());
  divergences(queries, out.view());
  return to_host(*backend_, out.view());
}

Neighbors KlTable::neighbors(Index k) const { return neighbors(k, {0, size()}); }

Neighbors KlTable::neighbors(Index k, RowRange range) const {
  check_range(range);
  k = std::max<Index>(0, std::min(k, size() - 1));
  if (k == 0 || range.count == 0) return {{range.count, k}, {range.count, k}};
  const Index first = block(range.first).first;
  const RowRange last = block(range.first + range.count - 1);
  const Index end = last.first + last.count;
  CollectionOps& ops = backend_->collection();
  Buffer<RowId> ids(*backend_, end - first, k);
  Buffer<float> costs(*backend_, end - first, k);
  const auto merge = [&](View<const float> values, Index row, Index col) {
    ops.merge_smallest(values, col, row, row == col, ids.view().row_range(row - first, values.rows),
                       costs.view().row_range(row - first, values.rows));
  };
  Buffer<float> values(*backend_);
  Buffer<float> mirrored(*backend_);
  const auto visit = [&](Index row, Index col) {
    tile(block(row), block(col), values, mirrored);
    merge(values.view(), row, col);
  };
  for (Index row = first; row < end; row += tile_size) visit(row, row);
  for (Index row = first; row < end; row += tile_size) {
    for (Index col = 0; col < size(); col += tile_size) {
      const bool has_lists = col >= first && col < end;
      if (has_lists && col <= row) continue;
      visit(row, col);
      if (has_lists) merge(mirrored.view(), col, row);
    }
  }
  return {to_host(*backend_, ids.view().row_range(range.first - first, range.count)),
          to_host(*backend_, costs.view().row_range(range.first - first, range.count))};
}

Neighbors KlTable::neighbors(const Gaussians& queries, Index k) const {
  check_gaussians(queries, dimensions_);
  return nearest_to(prepare(queries).view(), k);
}

Neighbors KlTable::neighbors(std::span<const Index> rows, Index k) const {
  Buffer<float> terms(*backend_, std::ssize(rows), terms_.cols());
  for (Index i = 0; i < terms.rows(); ++i) {
    copy(*backend_, terms_.view().row_range(rows[i], 1), terms.view().row_range(i, 1));
  }
  return nearest_to(terms.view(), k);
}

Matrix KlTable::pairs(std::span<const Index> rows, const Array2<RowId>& ids) const {
  Array2<RowId> firsts(1, std::ssize(rows));
  std::ranges::copy(rows, firsts.data());
  Buffer<float> out(*backend_, ids.rows(), ids.cols());
  backend_->collection().kl_pairs(terms_.view(), {dimensions_},
                                  to_backend(*backend_, firsts).view(),
                                  to_backend(*backend_, ids).view(), out.view());
  return to_host(*backend_, out.view());
}

// The divergence rises with u_i . v_j + v_i . u_j.
Ranking KlTable::ranking(Matrix& storage) const {
  const View<const float> table = terms_.view().col_range(0, KlColumns{dimensions_}.u_rest());
  storage = to_host(*backend_, table);
  return {.rows = &storage,
          .table = table,
          .bias = std::vector<float>(size()),
          .as_query = [](std::span<float> row) {
            std::rotate(row.begin(), row.begin() + std::ssize(row) / 2, row.end());
            for (float& value : row) value = -value;
          }};
}

Neighbors KlTable::nearest_to(View<const float> terms, Index k) const {
  k = std::max<Index>(0, std::min(k, size()));
  Buffer<RowId> ids(*backend_, terms.rows, k);
  Buffer<float> costs(*backend_, terms.rows, k);
  Buffer<float> values(*backend_);
  for (Index row = 0; row < terms.rows && k > 0; row += tile_size) {
    const Index count = std::min(tile_size, terms.rows - row);
    for (Index col = 0; col < size(); col += tile_size) {
      throw_if_interrupted();
      backend_->collection().kl_divergences(terms.row_range(row, count),
                                            terms_.view().row_range(col, block(col).count),
                                            {dimensions_}, values.resize(count, block(col).count));
      backend_->collection().merge_smallest(values.view(), col, no_self, col == 0,
                                            ids.view().row_range(row, count),
                                            costs.view().row_range(row, count));
    }
  }
  return {to_host(*backend_, ids.view()), to_host(*backend_, costs.view())};
}

Gaussians single_gaussian(std::span<const float> mean, std::span<const float> covariance) {
  Gaussians one{Matrix(1, std::ssize(mean)), Matrix(1, std::ssize(covariance))};
  std::ranges::copy(mean, one.means.data());
  std::ranges::copy(covariance, one.covariances.data());
  return one;
}

}  // namespace sonatlas::similarity
