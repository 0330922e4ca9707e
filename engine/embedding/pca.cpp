#include "engine/embedding/pca.hpp"

#include <algorithm>

#include "engine/embedding/eigen.hpp"
#include "kernels/buffer.hpp"

namespace sonatlas::embedding {
namespace {

Buffer<float> centered_on(Backend& backend, const Matrix& points, double scale) {
  const std::vector<double> mean = similarity::column_averages(points);
  Buffer<float> centered(backend, points.rows(), points.cols());
  Matrix block(std::min<Index>(points.rows(), 1024), points.cols());
  for (Index first = 0; first < points.rows(); first += block.rows()) {
    const Index count = std::min(block.rows(), points.rows() - first);
    parallel_for(count, [&](Index i) {
      similarity::shift_row(points.row(first + i), mean, scale, block.row(i));
    });
    upload(backend, block.data(), centered.view().row_range(first, count));
  }
  return centered;
}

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

Matrix pca(Backend& backend, const Matrix& points, Index dimensions) {
  if (dimensions < 1) fail("PCA needs at least one dimension, not {}", dimensions);
  similarity::require_finite(points, "the vectors");
  return pca(backend, points, similarity::EqualRows({&points}), dimensions);
}

Matrix pca(Backend& backend, const Matrix& points, const similarity::EqualRows& equal,
           Index dimensions) {
  Matrix result(points.rows(), dimensions);
  const Index count = std::min({dimensions, points.cols(), std::ssize(equal.firsts()) - 1});
  if (count < 1) return result;

  const double scale = similarity::safe_scale(points);
  const Buffer<float> centered = centered_on(backend, points, scale);
  const Buffer<float> axes = to_backend(backend, principal_axes(backend, centered.view(), count));
  Buffer<float> projected(backend, points.rows(), axes.rows());
  backend.multiply(centered.view(), axes.view(), projected.view(), {.transpose_b = true});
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
