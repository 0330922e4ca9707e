// Exact nearest neighbours among vectors, without ever holding all distances.
#pragma once

#include <cstdint>
#include <vector>

#include "base/array.hpp"
#include "kernels/view.hpp"

namespace sonatlas {
class Backend;
}

namespace sonatlas::similarity {

// One row a query, nearest first; equal distances in order of index.
struct Neighbors {
  Array2<std::int32_t> index;
  Matrix distance;

  bool operator==(const Neighbors&) const = default;
};

enum class Distance {
  euclidean,
  cosine,         // 1 - cos. A zero vector is 0.5 from any other vector.
  inner_product,  // minus the product, so that the largest comes first
};

struct RowRange {
  Index first = 0;
  Index count = 0;
};

// For each row of the table, or of the range, its min(k, rows - 1) nearest other rows. A range
// gives the same rows as the whole, which takes half as many products a row.
Neighbors nearest_within(Backend& backend, const Matrix& table, Distance distance, Index k);
Neighbors nearest_within(Backend& backend, const Matrix& table, Distance distance, Index k,
                         RowRange range);

// For each query, the min(k, table.rows()) nearest rows of the table.
Neighbors nearest(Backend& backend, const Matrix& queries, const Matrix& table, Distance distance,
                  Index k);

// A matrix product shortlists this many more rows than are wanted.
constexpr Index spare_candidates = 6;

// How far off it may put half of a squared distance from a query with this half of a squared
// length.
double product_rounding(double half_square, double squared_distance, Index cols);

// |queries[i] - table[ids[i][c]]|^2, for a table on the back end.
Matrix listed_squares(Backend& backend, const Matrix& queries, View<const float> table,
                      const Array2<std::int32_t>& ids);

// The k nearest of ids[i][c], but for rows[i] itself.
Neighbors nearest_candidates(std::span<const Index> rows, const Array2<std::int32_t>& ids,
                             const Matrix& distances, Index k);

}  // namespace sonatlas::similarity
