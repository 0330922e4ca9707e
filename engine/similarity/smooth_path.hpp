// A way from one song to another in small steps.
#pragma once

#include <vector>

#include "base/array.hpp"

namespace sonatlas::similarity {

// min(length, rows) different rows, starting with `from` and ending with `to`, which differ. The
// rows between advance along the line that joins the two, and make the sum of the steps' fourth
// powers least, so that one jump costs more than several steps.
std::vector<Index> smooth_path(const Matrix& vectors, Index from, Index to, Index length);

// The squared distance between two rows.
double squared_step(const Matrix& vectors, Index a, Index b);

}  // namespace sonatlas::similarity
