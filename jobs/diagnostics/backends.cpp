#include "jobs/diagnostics/backends.hpp"

#include "kernels/cpu/cpu_backend.hpp"
#include "kernels/cuda_loader.hpp"

namespace sonatlas::jobs {
namespace {

FoundBackend find_gpu(int device) {
  FoundBackend found{"cuda"};
  try {
    const cuda::Module& module = load_cuda_module();
    found.devices = module.devices();
    found.backend = module.open(device);
  } catch (const Error& error) {
    found.description = error.what();
  }
  return found;
}

}  // namespace

std::vector<FoundBackend> find_backends(const BackendChoice& choice) {
  std::vector<FoundBackend> all;
  if (choice.name != "cuda") all.push_back({"cpu", make_cpu_backend()});
  if (choice.name != "cpu") all.push_back(find_gpu(choice.device));
  for (FoundBackend& found : all) {
    if (found.backend) found.description = found.backend->description();
  }
  return all;
}

}  // namespace sonatlas::jobs
