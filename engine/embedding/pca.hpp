// Principal component analysis.
#pragma once

#include "base/array.hpp"
#include "engine/similarity/table_rows.hpp"

namespace sonatlas {
class Backend;
}

namespace sonatlas::embedding {

// The centred points along their leading principal axes. Each column's largest entry is positive,
// and N points fill at most N - 1 columns; the rest are zero. Equal rows get equal coordinates.
Matrix pca(Backend& backend, const Matrix& points, Index dimensions);
// The same, for points that are known to be finite and whose equal rows have been found.
Matrix pca(Backend& backend, const Matrix& points, const similarity::EqualRows& equal,
           Index dimensions);

}  // namespace sonatlas::embedding
