// Device code that many operations use. Each functor's grid is its target.
#pragma once

#include "kernels/device_code.hpp"
#include "kernels/view.hpp"

namespace sonatlas::cuda {

struct Fill {
  View<float> target;
  float value;

  SONATLAS_DEVICE void operator()(Index i, Index j) const { target.row(i)[j] = value; }
};

// A factor of 0 clears even what is not a number.
struct Rescale {
  View<float> target;
  float factor;

  SONATLAS_DEVICE void operator()(Index i, Index j) const {
    target.row(i)[j] = factor == 0 ? 0 : factor * target.row(i)[j];
  }
};

// Rows beyond the source's become zero.
struct CopyPadded {
  View<const float> source;
  View<float> target;

  SONATLAS_DEVICE void operator()(Index i, Index j) const {
    target.row(i)[j] = i < source.rows ? source.row(i)[j] : 0;
  }
};

}  // namespace sonatlas::cuda
