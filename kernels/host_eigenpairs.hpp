// Eigenproblems that are too small to be worth sending to a back end.
#pragma once

#include "base/array.hpp"

namespace sonatlas {

// As CollectionOps::eigenpairs, in host memory and on the calling thread.
void host_eigenpairs(Array2<double>& matrix, Array2<double>& values);

}  // namespace sonatlas
