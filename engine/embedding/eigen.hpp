// The leading eigenpairs of a symmetric operator that is known only by its products.
#pragma once

#include <functional>
#include <vector>

#include "kernels/backend.hpp"

namespace sonatlas::embedding {

struct Eigenpairs {
  std::vector<double> values;  // the largest, in falling order
  Matrix vectors;              // one a row, of length one
};

// Applies the operator to each row of `vectors`.
using SymmetricOperator = std::function<void(View<const float> vectors, View<float> products)>;

// At most `count` pairs. Fewer come back only if the operator has no more with a non-zero value.
Eigenpairs leading_eigenpairs(Backend& backend, Index size, const SymmetricOperator& apply,
                              Index count);

// Makes each column's entry of largest magnitude positive, as an eigenvector's sign is arbitrary.
void orient_columns(Matrix& coordinates);

}  // namespace sonatlas::embedding
