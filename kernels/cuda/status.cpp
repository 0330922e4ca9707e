#include "kernels/cuda/status.hpp"

#include <string>

#include "kernels/backend.hpp"

namespace sonatlas::cuda {
namespace {

[[noreturn]] void fail_on_gpu(bool lacks_memory, const char* action, const std::string& cause) {
  // The runtime remembers a failure, and Thrust would blame it on the next launch.
  cudaGetLastError();
  if (lacks_memory) fail<OutOfMemory>("the GPU is out of memory: could not {}", action);
  fail<DeviceError>("the GPU failed: could not {}: {}", action, cause);
}

}  // namespace

void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  fail_on_gpu(status == cudaErrorMemoryAllocation, action, cudaGetErrorString(status));
}

void check(cublasStatus_t status, const char* action) {
  if (status == CUBLAS_STATUS_SUCCESS) return;
  fail_on_gpu(status == CUBLAS_STATUS_ALLOC_FAILED, action,
              fmt::format("cuBLAS status {}", static_cast<int>(status)));
}

void check(cufftResult status, const char* action) {
  if (status == CUFFT_SUCCESS) return;
  fail_on_gpu(status == CUFFT_ALLOC_FAILED, action,
              fmt::format("cuFFT status {}", static_cast<int>(status)));
}

void check(cusolverStatus_t status, const char* action) {
  if (status == CUSOLVER_STATUS_SUCCESS) return;
  fail_on_gpu(status == CUSOLVER_STATUS_ALLOC_FAILED, action,
              fmt::format("cuSOLVER status {}", static_cast<int>(status)));
}

}  // namespace sonatlas::cuda
