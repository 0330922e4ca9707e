#include "kernels/gpu_lender.hpp"

#include <exception>
#include <map>
#include <mutex>

#include "kernels/buffer.hpp"
#include "kernels/check/check.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "kernels/cuda_loader.hpp"

namespace sonatlas {
namespace {

using GpuKey = std::pair<const cuda::Module*, int>;

class IdleGpus {
 public:
  // Never destroyed: CUDA's own exit handlers may have run by then.
  static IdleGpus& of_process() {
    static auto* const idle = new IdleGpus;
    return *idle;
  }

  std::unique_ptr<Backend> take(const GpuKey& key) {
    const std::scoped_lock lock(mutex_);
    auto found = backends_.extract(key);
    return found ? std::move(found.mapped()) : nullptr;
  }

  void put(const GpuKey& key, std::unique_ptr<Backend> gpu) {
    const std::scoped_lock lock(mutex_);
    backends_.emplace(key, std::move(gpu));
  }

 private:
  std::mutex mutex_;
  std::multimap<GpuKey, std::unique_ptr<Backend>> backends_;
};

// Also finishes whatever is queued.
bool still_answers(Backend& gpu) {
  try {
    Buffer<float> probe(gpu, 1, 1);
    gpu.fill(probe.view(), 1);
    return to_host(gpu, probe.view())(0, 0) == 1;
  } catch (const Error&) {
    return false;
  }
}

std::unique_ptr<Backend> open_checked_gpu(const cuda::Module& module, int device) {
  std::unique_ptr<Backend> gpu = module.open(device);
  if (const std::string problem = check::quick_check(*gpu, *make_cpu_backend()); !problem.empty()) {
    fail("GPU {} failed a check against the CPU: {}", device, problem);
  }
  return gpu;
}

}  // namespace

std::shared_ptr<Backend> borrow_gpu(int device) {
  // This refuses a forked child before it can touch a lock that some thread of its parent held.
  const cuda::Module& module = load_cuda_module();
  const GpuKey key{&module, device};
  std::unique_ptr<Backend> gpu = IdleGpus::of_process().take(key);
  if (gpu && !still_answers(*gpu)) gpu.reset();
  if (!gpu) gpu = open_checked_gpu(module, device);

  const auto give_back = [key, batch_bytes = gpu->batch_bytes(),
                          exceptions = std::uncaught_exceptions()](Backend* lent) {
    if (cuda_was_inherited()) return;  // even closing it would call the parent's driver
    std::unique_ptr<Backend> owned(lent);
    // An exception may have left downloads queued whose targets are gone, and tiles that shrank
    // would make the next job's rounding depend on this one.
    if (std::uncaught_exceptions() == exceptions && owned->batch_bytes() == batch_bytes &&
        still_answers(*owned)) {
      IdleGpus::of_process().put(key, std::move(owned));
    }
  };
  return {gpu.release(), give_back};
}

bool gpu_was_inherited() { return cuda_was_inherited(); }

}  // namespace sonatlas
