#include "kernels/select.hpp"

#include "base/log.hpp"
#include "kernels/check/check.hpp"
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

}  // namespace sonatlas
