// Choosing a back end at run time.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/gpu_info.hpp"

namespace sonatlas {

struct BackendChoice {
  std::string name = "auto";  // auto, cpu or cuda
  int device = 0;
};

// A new back end, unchecked: the GPU for "cuda", and otherwise the CPU. Throws Error with the
// cause. Jobs take their GPU from kernels/gpu_lender.hpp.
std::unique_ptr<Backend> open_backend(const BackendChoice& choice);

struct FoundBackend {
  std::string name;
  std::unique_ptr<Backend> backend;  // null when it cannot be used
  std::string description;           // or why it cannot
  std::vector<GpuInfo> devices;
};

// The one that was named, or for "auto", each. None has been checked.
std::vector<FoundBackend> find_backends(const BackendChoice& choice);

// Opening a back end sets BLAS and LAPACK up. Code that calls them without one calls this first.
void prepare_host_libraries();

}  // namespace sonatlas
