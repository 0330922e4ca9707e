#include "kernels/select.hpp"

#include "kernels/cpu/blas.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "kernels/cuda_loader.hpp"

namespace sonatlas {
namespace {

FoundBackend find_gpu(int device) {
  FoundBackend found{"cuda"};
  try {
    found.devices = load_cuda_module().devices();
    found.backend = open_backend({"cuda", device});
  } catch (const Error& error) {
    found.description = error.what();
  }
  return found;
}

}  // namespace

std::unique_ptr<Backend> open_backend(const BackendChoice& choice) {
  return choice.name == "cuda" ? load_cuda_module().open(choice.device) : make_cpu_backend();
}

std::vector<FoundBackend> find_backends(const BackendChoice& choice) {
  std::vector<FoundBackend> all;
  if (choice.name != "cuda") all.push_back({"cpu", make_cpu_backend()});
  if (choice.name != "cpu") all.push_back(find_gpu(choice.device));
  for (FoundBackend& found : all) {
    if (found.backend) found.description = found.backend->description();
  }
  return all;
}

void prepare_host_libraries() { cpu::prepare_blas(); }

}  // namespace sonatlas
