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

// "auto" takes the GPU when it passes a quick check, and otherwise logs why not and takes the CPU.
// "cuda" throws Error with the cause when there is no usable GPU.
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
