// Points of known structure, and distances between them.
#pragma once

#include <cmath>

#include "base/array.hpp"
#include "base/random.hpp"

namespace sonatlas::test {

// Row i belongs to cluster i mod `clusters`. Within a cluster, column c has the deviation decay^c.
inline Matrix clustered_points(Index rows, Index cols, Index clusters, double apart,
                               double decay = 1) {
  Random random(5);
  Matrix centers(clusters, cols);
  for (float& value : centers.flat()) value = static_cast<float>(apart * random.normal());
  Matrix points(rows, cols);
  for (Index i = 0; i < rows; ++i) {
    for (Index c = 0; c < cols; ++c) {
      points(i, c) =
          static_cast<float>(centers(i % clusters, c) + std::pow(decay, c) * random.normal());
    }
  }
  return points;
}

inline float row_distance(const Matrix& a, Index i, const Matrix& b, Index j) {
  const float* x = a.row(i).data();
  const float* y = b.row(j).data();
  double sum = 0;
  for (Index c = 0, cols = a.cols(); c < cols; ++c)
    sum += (double{x[c]} - y[c]) * (double{x[c]} - y[c]);
  return static_cast<float>(std::sqrt(sum));
}

inline Matrix all_distances(const Matrix& points) {
  Matrix distances(points.rows(), points.rows());
  for (Index i = 0; i < points.rows(); ++i) {
    for (Index j = 0; j < i; ++j)
      distances(i, j) = distances(j, i) = row_distance(points, i, points, j);
  }
  return distances;
}

}  // namespace sonatlas::test
