#include "kernels/cuda/module.hpp"

#include <string_view>

#include "kernels/cuda/parts.hpp"

namespace sonatlas::cuda {
namespace {

std::string cuda_version_text(int version) {
  return fmt::format("{}.{}", version / 1000, version % 1000 / 10);
}

template <class Query>
std::string library_version(Query query) {
  int major = 0;
  int minor = 0;
  check(query(MAJOR_VERSION, &major), "read a library's version");
  check(query(MINOR_VERSION, &minor), "read a library's version");
  return fmt::format("{}.{}", major, minor);
}

int count_devices() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaSuccess && count > 0) return count;
  cudaGetLastError();
  if (status == cudaErrorInsufficientDriver || status == cudaErrorStubLibrary) {
    fail("no NVIDIA driver is installed, or it is too old for CUDA {}", CUDART_VERSION / 1000);
  }
  if (status == cudaSuccess || status == cudaErrorNoDevice) fail("the NVIDIA driver finds no GPU");
  fail("the NVIDIA driver does not start: {}", cudaGetErrorString(status));
}

GpuInfo describe_gpu(int device) {
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, device), "read its properties");
  return {properties.name, properties.major, properties.minor,
          static_cast<Index>(properties.totalGlobalMem)};
}

// A pool of our own, because the default one's settings belong to the whole process.
decltype(Gpu::pool) make_pool(int device, Index memory_bytes) {
  int supported = 0;
  check(cudaDeviceGetAttribute(&supported, cudaDevAttrMemoryPoolsSupported, device),
        "ask for memory pools");
  if (supported == 0) return nullptr;
  cudaMemPoolProps properties{};
  properties.allocType = cudaMemAllocationTypePinned;
  properties.location.type = cudaMemLocationTypeDevice;
  properties.location.id = device;
  cudaMemPool_t created = nullptr;
  check(cudaMemPoolCreate(&created, &properties), "create a memory pool");
  decltype(Gpu::pool) pool(created);
  // Otherwise each wait would hand released memory back to the driver.
  auto kept_bytes = static_cast<std::uint64_t>(memory_bytes / 2);
  check(cudaMemPoolSetAttribute(created, cudaMemPoolAttrReleaseThreshold, &kept_bytes),
        "set up the memory pool");
  return pool;
}

class CudaModule final : public Module {
 public:
  std::string versions() const override {
    int runtime = 0;
    int driver = 0;
    check(cudaRuntimeGetVersion(&runtime), "read the runtime's version");
    check(cudaDriverGetVersion(&driver), "read the driver's version");
    return fmt::format("CUDA {}, driver for {}, cuBLAS {}, cuFFT {}, cuSOLVER {}",
                       cuda_version_text(runtime), cuda_version_text(driver),
                       library_version(cublasGetProperty), library_version(cufftGetProperty),
                       library_version(cusolverGetProperty));
  }

  std::vector<GpuInfo> devices() const override {
    std::vector<GpuInfo> found(count_devices());
    for (int i = 0; i < std::ssize(found); ++i) found[i] = describe_gpu(i);
    return found;
  }

  std::unique_ptr<Backend> open_with(int device, bool (*interrupted)()) const override {
    const int count = count_devices();
    if (device < 0 || device >= count) {
      fail("there is no GPU {}: this machine has {}, numbered from 0", device, count);
    }
    const GpuInfo info = describe_gpu(device);
    if (info.major * 10 + info.minor < 75) {
      fail("{} has compute capability {}.{}, and 7.5 is needed", info.name, info.major, info.minor);
    }
    check(cudaSetDevice(device), "select the device");
    return make_backend(
        std::make_shared<const Gpu>(Gpu{device, info.name + "; " + versions(),
                                        make_pool(device, info.memory_bytes), interrupted}),
        0);
  }
};

}  // namespace
}  // namespace sonatlas::cuda

const sonatlas::cuda::Module* sonatlas_cuda_module(const char* program_version) {
  static const sonatlas::cuda::CudaModule module;
  return std::string_view(program_version) == SONATLAS_VERSION ? &module : nullptr;
}
