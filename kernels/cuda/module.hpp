// What the program sees of the CUDA module. Needs no CUDA header.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/gpu_info.hpp"

namespace sonatlas::cuda {

// Each function throws Error with the cause when CUDA cannot be used.
class Module {
 public:
  virtual ~Module() = default;

  virtual std::string versions() const = 0;
  virtual std::vector<GpuInfo> devices() const = 0;  // at least one
  virtual std::unique_ptr<Backend> open(int device) const = 0;
};

}  // namespace sonatlas::cuda

// The module's entry. C++ objects cross it, so it gives null to any other version of the program.
extern "C" __attribute__((visibility("default"))) const sonatlas::cuda::Module*
sonatlas_cuda_module(const char* program_version);
