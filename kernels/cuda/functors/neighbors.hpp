// Device code for tiles of distances.
#pragma once

#include <cmath>

#include "kernels/collection_ops.hpp"
#include "kernels/cuda/launch.hpp"

namespace sonatlas::cuda {

// Grid: `target`.
struct Transpose {
  View<const float> source;
  View<float> target;

  SONATLAS_DEVICE void operator()(Index i, Index j) const { target.row(i)[j] = source.row(j)[i]; }
};

// Grid: `values`.
struct LogOnePlus {
  View<float> values;

  SONATLAS_DEVICE void operator()(Index i, Index j) const {
    values.row(i)[j] = log1pf(values.row(i)[j]);
  }
};

// Grid: `target`.
struct Square {
  View<const float> source;
  View<float> target;

  SONATLAS_DEVICE void operator()(Index i, Index j) const {
    target.row(i)[j] = source.row(i)[j] * source.row(i)[j];
  }
};

// Copies the lower triangle over the upper. Grid: `square`.
struct MirrorLower {
  View<float> square;

  SONATLAS_DEVICE void operator()(Index i, Index j) const {
    if (j > i) square.row(i)[j] = square.row(j)[i];
  }
};

// Grid: `out`.
struct SquaredDistances {
  View<const float> queries;
  View<const float> table;
  View<const RowId> ids;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index i, Index c) const {
    const float* other = table.row(ids.rows > 0 && ids.cols > 0 ? ids.row(i)[c] : c);
    float sum = 0;
    for (Index k = 0; turn(k < queries.cols); ++k) {
      const float difference = queries.row(i)[k] - other[k];
      sum += difference * difference;
    }
    out.row(i)[c] = sum;
  }
};

}  // namespace sonatlas::cuda
