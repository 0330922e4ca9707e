// Running a functor on the device. This header and the functors' need no CUDA compiler.
#pragma once

#include <cuda_runtime_api.h>

#include "kernels/device_code.hpp"
#include "kernels/view.hpp"

namespace sonatlas::cuda {

// Queues functor(row, col) for every place of a grid, in no order. Neighbouring threads take
// neighbouring columns. launch.cu lists the functors.
template <class Functor>
cudaError_t launch(cudaStream_t stream, Index rows, Index cols, const Functor& functor);

}  // namespace sonatlas::cuda
