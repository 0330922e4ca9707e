// Principal component analysis.
#pragma once

#include "base/array.hpp"

namespace sonatlas {
class Backend;
}

namespace sonatlas::embedding {

// The centred points along their leading principal axes. Each column's largest entry is positive,
// and N points fill at most N - 1 columns; the rest are zero. Equal rows get equal coordinates.
Matrix pca(Backend& backend, const Matrix& points, Index dimensions);

}  // namespace sonatlas::embedding
