#include "kernels/host_eigenpairs.hpp"

#include "kernels/collection_ops.hpp"
#include "kernels/cpu/cpu_backend.hpp"

namespace sonatlas {

// The CPU back end's memory is the host's.
void host_eigenpairs(Array2<double>& matrix, Array2<double>& values) {
  const Index size = matrix.rows();
  make_cpu_backend()->collection().eigenpairs({matrix.data(), size, size, size},
                                              {values.data(), 1, size, size});
}

}  // namespace sonatlas
