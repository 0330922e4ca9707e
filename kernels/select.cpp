#include "kernels/select.hpp"

#include "base/log.hpp"
#include "kernels/check/check.hpp"
#include "kernels/cpu/blas.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "kernels/cuda_loader.hpp"

namespace sonatlas {
namespace {

std::unique_ptr<Backend> open_checked_gpu(int device, Backend& cpu) {
  std::unique_ptr<Backend> gpu = load_cuda_module().open(device);
  if (const std::string problem = check::quick_check(*gpu, cpu); !problem.empty()) {
    fail("GPU {} failed a check against the CPU: {}", device, problem);
  }
  return gpu;
}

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

std::unique_ptr<Backend> open_backend(const BackendChoice& choice) {
  std::unique_ptr<Backend> cpu = make_cpu_backend();
  if (choice.name == "cpu") return cpu;
  try {
    std::unique_ptr<Backend> gpu = open_checked_gpu(choice.device, *cpu);
    log::info("Using {}", gpu->description());
    return gpu;
  } catch (const Error& error) {
    if (choice.name == "cuda") fail("cannot use CUDA: {}", error.what());
    log::info("Using the CPU: {}", error.what());
    return cpu;
  }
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
