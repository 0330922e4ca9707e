// Exact nearest neighbours among vectors, without ever holding all distances.
#pragma once

#include <cstdint>
#include <vector>

#include "base/array.hpp"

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

// The lowest of query_bias[i] + table_bias[j] - queries[i] . table[j], for any distance that can be
// written so. An empty bias is zero. With first_self >= 0, query i is the table's row first_self +
// i, which is left out. Passing the same objects as queries and table halves the work.
Neighbors lowest_costs(Backend& backend, const Matrix& queries, std::span<const float> query_bias,
                       const Matrix& table, std::span<const float> table_bias, Index k,
                       Index first_self = -1);

}  // namespace sonatlas::similarity
