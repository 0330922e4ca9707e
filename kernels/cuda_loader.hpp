// Finding and loading the CUDA module.
#pragma once

#include "kernels/cuda/module.hpp"

namespace sonatlas {

// The module stays loaded for good. SONATLAS_CUDA_MODULE may name its file. Throws Error with the
// cause when there is no module, no driver or no GPU.
const cuda::Module& load_cuda_module();

}  // namespace sonatlas
