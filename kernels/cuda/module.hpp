// What the program sees of the CUDA module. Needs no CUDA header.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/progress.hpp"
#include "kernels/backend.hpp"
#include "kernels/gpu_info.hpp"

namespace sonatlas::cuda {

// Each function throws Error with the cause when CUDA cannot be used.
class Module {
 public:
  virtual ~Module() = default;

  virtual std::string versions() const = 0;
  virtual std::vector<GpuInfo> devices() const = 0;  // at least one

  // The module links nothing of the program, which so has to tell it how to learn of an interrupt.
  std::unique_ptr<Backend> open(int device) const { return open_with(device, interrupt_requested); }
  virtual std::unique_ptr<Backend> open_with(int device, bool (*interrupted)()) const = 0;
};

}  // namespace sonatlas::cuda

// The module's entry. C++ objects cross it, so it gives null to any other version of the program.
extern "C" __attribute__((visibility("default"))) const sonatlas::cuda::Module*
sonatlas_cuda_module(const char* program_version);
