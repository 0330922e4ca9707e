// Principal component analysis.
#pragma once

#include "base/array.hpp"
#include "engine/similarity/table_rows.hpp"

namespace sonatlas {
class Backend;
}

namespace sonatlas::embedding {

// For `most_fitted_rows`, the size of the sample that gives the axes.
constexpr Index all_points = Index{1} << 40;
constexpr Index enough_for_a_start = 10000;

// The centred points along their leading principal axes. Each column's largest entry is positive,
// and N points fill at most N - 1 columns; the rest are zero. Equal rows get equal coordinates.
Matrix pca(Backend& backend, const Matrix& points, Index dimensions,
           Index most_fitted_rows = all_points);
// The same, for points that are known to be finite and whose equal rows have been found.
Matrix pca(Backend& backend, const Matrix& points, const similarity::EqualRows& equal,
           Index dimensions, Index most_fitted_rows = all_points);

}  // namespace sonatlas::embedding
