// Statuses of CUDA and its libraries, as exceptions: OutOfMemory, or else DeviceError.
#pragma once

#include <cublas_v2.h>
#include <cuda_runtime_api.h>
#include <cufft.h>
#include <cusolverDn.h>

namespace sonatlas::cuda {

// `action` completes "could not".
void check(cudaError_t status, const char* action);
void check(cublasStatus_t status, const char* action);
void check(cufftResult status, const char* action);
void check(cusolverStatus_t status, const char* action);

}  // namespace sonatlas::cuda
