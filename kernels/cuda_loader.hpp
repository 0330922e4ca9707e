// Finding and loading the CUDA module.
#pragma once

#include "kernels/cuda/module.hpp"

namespace sonatlas {

// The module stays loaded for good. SONATLAS_CUDA_MODULE may name its file. Throws Error with the
// cause when there is no module, no library that it needs, no driver or no GPU, and after a fork.
const cuda::Module& load_cuda_module();

// Whether this process was forked from one that had started CUDA, and so cannot use it.
bool cuda_was_inherited();

}  // namespace sonatlas
