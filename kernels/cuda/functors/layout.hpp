// Device code for UMAP: the fuzzy graph and the layout.
#pragma once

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
struct LayoutSteps {
  View<const float> points;
  View<const float> others;
  View<const RowId> partners;
  View<const RowId> offsets;
  LayoutForces forces;
  View<float> pushes;  // scratch: samples x points
  View<float> moved;

  SONATLAS_DEVICE static float clip(float x) { return fminf(fmaxf(x, -4), 4); }

  SONATLAS_DEVICE float apart(Index axis, Index i, Index j) const {
    return moved.row(axis)[i] - others.row(axis)[j];
  }

  SONATLAS_DEVICE float squared_distance(Index i, Index j) const {
    float sum = 0;
    for (Index axis = 0; turn(axis < moved.rows); ++axis)
      sum += apart(axis, i, j) * apart(axis, i, j);
    return fmaxf(sum, 1e-12F);
  }

  SONATLAS_DEVICE Index pusher(Index step, Index k, Index i) const {
    const Index offset = offsets.row(step)[k];
    return forces.staggered ? (offset + i) % others.cols : offset;
  }

  SONATLAS_DEVICE void pull(Index i, Index j) const {
    const float s = squared_distance(i, j);
    const float curve = forces.a * powf(s, forces.b);
    const float strength = 2 * forces.b * (curve / (1 + curve)) / s;
    for (Index axis = 0; turn(axis < moved.rows); ++axis) {
      moved.row(axis)[i] -= forces.pull_rate * clip(strength * apart(axis, i, j));
    }
  }

  SONATLAS_DEVICE void push(Index i, Index step) const {
    for (Index k = 0; turn(k < offsets.cols); ++k) {
      const float s = squared_distance(i, pusher(step, k, i));
      pushes.row(k)[i] = 2 * forces.b / ((0.001F + s) * (1 + forces.a * powf(s, forces.b)));
    }
    for (Index axis = 0; turn(axis < moved.rows); ++axis) {
      float sum = 0;
      for (Index k = 0; turn(k < offsets.cols); ++k) {
        sum += clip(pushes.row(k)[i] * apart(axis, i, pusher(step, k, i)));
      }
      moved.row(axis)[i] += forces.push_rate * sum;
    }
  }

  SONATLAS_DEVICE void operator()(Index /*row*/, Index i) const {
    for (Index axis = 0; turn(axis < moved.rows); ++axis) moved.row(axis)[i] = points.row(axis)[i];
    for (Index step = 0; turn(step < partners.rows); ++step) {
      pull(i, partners.row(step)[i]);
      push(i, step);
    }
  }
};

}  // namespace sonatlas::cuda
