#include "engine/embedding/pca.hpp"

#include <algorithm>

#include "engine/embedding/eigen.hpp"
#include "engine/similarity/shifted_rows.hpp"
#include "kernels/buffer.hpp"

namespace sonatlas::embedding {
namespace {

// X' X is worth forming only while it is small.
Matrix principal_axes(Backend& backend, View<const float> points, Index count) {
  Buffer<float> scratch(backend);
  const bool formed = points.cols <= 512;
  if (formed) {
    backend.multiply(points, points, scratch.resize(points.cols, points.cols),
                     {.transpose_a = true});
  }
  const auto apply = [&](View<const float> vectors, View<float> products) {
    if (formed) {
      backend.multiply(vectors, scratch.view(), products, {});
    } else {
      backend.multiply(vectors, points, scratch.resize(vectors.rows, points.rows),
                       {.transpose_b = true});
      backend.multiply(scratch.view(), points, products, {});
    }
  };
  return leading_eigenpairs(backend, points.cols, apply, count).vectors;
}

}  // namespace

Matrix pca(Backend& backend, const Matrix& points, Index dimensions, Index most_fitted_rows) {
  if (dimensions < 1) fail("PCA needs at least one dimension, not {}", dimensions);
  similarity::require_finite(points, "the vectors");
  return pca(backend, points, similarity::EqualRows({&points}), dimensions, most_fitted_rows);
}

Matrix pca(Backend& backend, const Matrix& points, const similarity::EqualRows& equal,
           Index dimensions, Index most_fitted_rows) {
  Matrix result(points.rows(), dimensions);
  const Index count = std::min({dimensions, points.cols(), std::ssize(equal.firsts()) - 1});
  if (count < 1) return result;

  const std::vector<double> mean = similarity::column_averages(points);
  const double scale = similarity::safe_scale(points);
  const std::vector<Index> fitted = similarity::spread_sample(points.rows(), most_fitted_rows, 1);
  Buffer<float> centered(backend, std::ssize(fitted), points.cols());
  similarity::upload_shifted(backend, points, fitted, mean, scale, centered.view());
  const Buffer<float> axes = to_backend(backend, principal_axes(backend, centered.view(), count));
  Buffer<float> projected(backend, points.rows(), axes.rows());
  similarity::in_blocks(similarity::row_numbers(0, points.rows()), centered.rows(),
                        [&](Index first, std::span<const Index> rows) {
                          const View<float> part = centered.view().row_range(0, std::ssize(rows));
                          if (centered.rows() < points.rows()) {
                            similarity::upload_shifted(backend, points, rows, mean, scale, part);
                          }
                          backend.multiply(part, axes.view(),
                                           projected.view().row_range(first, part.rows),
                                           {.transpose_b = true});
                        });
  const Matrix scaled = to_host(backend, projected.view());
  for (Index i = 0; i < scaled.rows(); ++i) {
    for (Index c = 0; c < scaled.cols(); ++c)
      result(i, c) = static_cast<float>(scaled(i, c) / scale);
  }
  equal.equalize(result);
  orient_columns(result);
  return result;
}

}  // namespace sonatlas::embedding
