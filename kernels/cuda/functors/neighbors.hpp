// Device code for tiles of distances and lists of nearest neighbours.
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

// Top-k by insertion. Once a list is full, nearly every candidate fails the one comparison with
// its last entry, which stays in registers. Grid: 1 x rows.
struct MergeSmallest {
  View<const float> tile;
  const float* row_bias;  // null where the tile holds costs, and not dot products
  const float* col_bias;
  Index first_id;
  Index self;
  bool fresh;
  View<RowId> ids;
  View<float> costs;

  struct Pair {
    float cost;
    RowId id;

    // As an unsigned number, no_row comes last.
    constexpr bool precedes(Pair other) const {
      return cost < other.cost || (cost == other.cost && static_cast<std::uint32_t>(id) <
                                                             static_cast<std::uint32_t>(other.id));
    }
  };

  SONATLAS_DEVICE void operator()(Index /*row*/, Index i) const {
    RowId* listed = ids.row(i);
    float* prices = costs.row(i);
    const Index last = ids.cols - 1;
    for (Index c = 0; turn(fresh && c <= last); ++c) {
      listed[c] = no_row;
      prices[c] = INFINITY;
    }
    Pair worst{prices[last], listed[last]};
    for (Index j = 0; turn(j < tile.cols); ++j) {
      const float value = tile.row(i)[j];
      const Pair candidate{row_bias == nullptr ? value : (row_bias[i] + col_bias[j]) - value,
                           static_cast<RowId>(first_id + j)};
      if (!candidate.precedes(worst) || first_id + j == self + i) continue;
      Index place = last;
      for (; turn(place > 0 && candidate.precedes({prices[place - 1], listed[place - 1]}));
           --place) {
        prices[place] = prices[place - 1];
        listed[place] = listed[place - 1];
      }
      prices[place] = candidate.cost;
      listed[place] = candidate.id;
      worst = {prices[last], listed[last]};
    }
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
