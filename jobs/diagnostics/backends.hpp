// The back ends that `doctor` and `bench` look at.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kernels/cuda/module.hpp"
#include "kernels/select.hpp"

namespace sonatlas::jobs {

struct FoundBackend {
  std::string name;
  std::unique_ptr<Backend> backend;  // null when it cannot be used
  std::string description;           // or why it cannot
  std::vector<cuda::GpuInfo> devices;
};

// The one that was named, or for "auto", each. None has been checked.
std::vector<FoundBackend> find_backends(const BackendChoice& choice);

}  // namespace sonatlas::jobs
