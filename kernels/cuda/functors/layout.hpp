// Device code for UMAP: the fuzzy graph and the layout.
#pragma once

#include <array>
#include <cmath>

#include "kernels/collection_ops.hpp"
#include "kernels/cuda/launch.hpp"

namespace sonatlas::cuda {

// Grid: 1 x rows.
struct FuzzyWeights {
  View<const float> distances;
  View<float> weights;

  SONATLAS_DEVICE static float membership(float excess, float sigma) {
    return excess > 0 ? expf(-excess / sigma) : 1;
  }

  // Bisection: the sum rises with sigma, and at 16 times the largest excess it is past the target.
  SONATLAS_DEVICE static float find_sigma(const float* row, Index count) {
    float mean = 0;
    for (Index c = 0; turn(c < count); ++c) mean += row[c] / static_cast<float>(count);
    const float target = log2f(static_cast<float>(count + 1));
    float low = 1e-3F * mean;
    float high = fmaxf(16 * (row[count - 1] - row[0]), low);
    for (int round = 0; turn(round < 48); ++round) {
      const float sigma = (low + high) / 2;
      float sum = 0;
      for (Index c = 0; turn(c < count); ++c) sum += membership(row[c] - row[0], sigma);
      (sum > target ? high : low) = sigma;
    }
    return low;
  }

  SONATLAS_DEVICE void operator()(Index /*row*/, Index i) const {
    const float* row = distances.row(i);
    Index count = 0;
    while (turn(count < distances.cols && row[count] < INFINITY)) ++count;
    const float sigma = count > 0 ? find_sigma(row, count) : 1;
    for (Index c = 0; turn(c < distances.cols); ++c) {
      weights.row(i)[c] = c < count ? membership(row[c] - row[0], sigma) : 0;
    }
  }
};

// Grid: `joined`.
struct FuzzyUnion {
  View<const RowId> ids;
  View<const float> weights;
  View<float> joined;

  SONATLAS_DEVICE void operator()(Index i, Index c) const {
    const RowId j = ids.row(i)[c];
    const float w = j == no_row ? 0 : weights.row(i)[c];
    float result = w;
    for (Index k = 0; turn(j != no_row && k < ids.cols); ++k) {
      if (ids.row(j)[k] == i) result = (w + weights.row(j)[k] - w * weights.row(j)[k]) / 2;
    }
    joined.row(i)[c] = result;
  }
};

// A thread writes only its own point, so there is no race and a seed repeats. Points are columns,
// so neighbouring threads touch neighbouring memory. Grid: 1 x points.
//
// A point has at most `Room` dimensions. Up to 32, loops over them have a constant length, so the
// point stays in registers, with zeros on the axes that it lacks. Beyond that, registers would not
// suffice, and it lies in the thread's local memory.
template <int Room>
struct LayoutSteps {
  View<const float> points;
  View<const float> others;
  View<const RowId> partners;
  View<const RowId> offsets;
  LayoutForces forces;
  View<float> moved;

  using Point = std::array<float, Room>;

  SONATLAS_DEVICE static float clip(float x) { return fminf(fmaxf(x, -4), 4); }

  template <class Visit>
  SONATLAS_DEVICE void each_axis(const Visit& visit) const {
    if constexpr (Room <= 32) {
      SONATLAS_UNROLL
      for (int axis = 0; axis < Room; ++axis) visit(axis);
    } else {
      for (int axis = 0; turn(axis < moved.rows); ++axis) visit(axis);
    }
  }

  SONATLAS_DEVICE float at(View<const float> table, int axis, Index j) const {
    return axis < moved.rows ? table.row(axis)[j] : 0;
  }

  // Sets e = y - others[:, j], and returns its squared length.
  SONATLAS_DEVICE float measure(const Point& y, Index j, Point& e) const {
    float sum = 0;
    each_axis([&](int axis) {
      e[axis] = y[axis] - at(others, axis, j);
      sum += e[axis] * e[axis];
    });
    return fmaxf(sum, 1e-12F);
  }

  SONATLAS_DEVICE void operator()(Index /*row*/, Index i) const {
    Point y{};
    Point e{};
    Point pushes{};
    each_axis([&](int axis) { y[axis] = at(points, axis, i); });
    const Index stagger = forces.staggered && others.cols > 0 ? i % others.cols : 0;
    for (Index step = 0; turn(step < partners.rows); ++step) {
      float s = measure(y, partners.row(step)[i], e);
      const float curve = forces.a * powf(s, forces.b);
      const float pull = 2 * forces.b * (curve / (1 + curve)) / s;
      each_axis([&](int axis) {
        y[axis] -= forces.pull_rate * clip(pull * e[axis]);
        pushes[axis] = 0;
      });
      for (Index k = 0; turn(k < offsets.cols); ++k) {
        const Index j = offsets.row(step)[k] + stagger;
        s = measure(y, j < others.cols ? j : j - others.cols, e);
        const float push = 2 * forces.b / ((0.001F + s) * (1 + forces.a * powf(s, forces.b)));
        each_axis([&](int axis) { pushes[axis] += clip(push * e[axis]); });
      }
      each_axis([&](int axis) { y[axis] += forces.push_rate * pushes[axis]; });
    }
    each_axis([&](int axis) {
      if (axis < moved.rows) moved.row(axis)[i] = y[axis];
    });
  }
};

}  // namespace sonatlas::cuda
