// Trustworthiness (Venna and Kaski 2001): 1 when each point's neighbours in a layout are also its
// neighbours in the original space, and about 0.5 for a random layout.
#pragma once

#include <functional>
#include <span>

#include "engine/similarity/neighbors.hpp"

namespace sonatlas::embedding {

// The original distances from each of these rows to every row, or anything in the same order.
using DistanceRows = std::function<Matrix(std::span<const Index> rows)>;

// The mean over at most `sample` evenly spaced rows, with k cut to under half of the rows. Fewer
// than three rows give 1.
double trustworthiness(Backend& backend, const DistanceRows& original, const Matrix& layout,
                       Index k, Index sample = 5000);

// The original space is Euclidean or cosine.
double trustworthiness(Backend& backend, const Matrix& points, similarity::Distance distance,
                       const Matrix& layout, Index k, Index sample = 5000);

}  // namespace sonatlas::embedding
