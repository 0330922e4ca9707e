// Semidefinite programmes, solved by DSDP (Benson and Ye 2008).
#pragma once

#include <map>
#include <utility>
#include <vector>

#include "base/array.hpp"

namespace sonatlas::tonal {

// The upper triangle of a symmetric matrix, by (row, column).
using SparseSymmetric = std::map<std::pair<int, int>, double>;

// The sum over blocks b of trace(blocks[b] X[b]) equals `value`.
struct SdpConstraint {
  std::vector<SparseSymmetric> blocks;
  double value = 0;
};

// The positive semidefinite blocks X that maximise the sum of trace(objective[b] X[b]). Throws
// Error when the programme has no solution or the solver finds none.
std::vector<Array2<double>> maximize_sdp(const std::vector<Array2<double>>& objective,
                                         const std::vector<SdpConstraint>& constraints);

}  // namespace sonatlas::tonal
