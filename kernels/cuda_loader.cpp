#include "kernels/cuda_loader.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>

#include "base/files.hpp"
#include "base/installation.hpp"
#include "base/text.hpp"

namespace sonatlas {
namespace {

std::atomic<pid_t> cuda_process{0};  // the one that started CUDA

template <class Function>
Function* find_function(void* library, const char* name) {
  return reinterpret_cast<Function*>(dlsym(library, name));
}

// In a build tree, an installed tree or a Python wheel.
Path find_module() {
  const std::optional<Path> file = find_installed(
      {"../lib", "../lib/sonatlas", "../lib64/sonatlas", "lib/sonatlas", "sonatlas", "."},
      "libsonatlas_cuda.so");
  if (!file) fail("this build has no CUDA module");
  return *file;
}

// The module brings in a gigabyte of libraries, so the driver is asked first.
void require_gpu() {
  void* driver = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL);
  if (driver == nullptr) fail("no NVIDIA driver is installed");
  constexpr int no_device = 100;  // CUDA_ERROR_NO_DEVICE; the module explains any other failure
  const auto start = find_function<int(unsigned)>(driver, "cuInit");
  if (start != nullptr && start(0) == no_device) fail("the NVIDIA driver finds no GPU");
  cuda_process = getpid();
}

// The file that a loaded function comes from, or none.
Path file_of(void* function) {
  Dl_info info{};
  return function != nullptr && dladdr(function, &info) != 0 ? info.dli_fname : "";
}

void* require_library(const Path& folder, const std::string& name, std::string_view user) {
  for (const Path& file : {folder / name, Path(name)}) {
    if (void* library = dlopen(file.c_str(), RTLD_LAZY | RTLD_LOCAL)) return library;
  }
  fail("{} needs {}, which does not load: {}", user, name, printable(dlerror()));
}

// The system's loader names any linked library that is missing. But cuFFT opens NVRTC only when a
// plan needs it, and then tells of its absence by a number, in the middle of a job.
void require_late_libraries(void* module, const Path& module_file) {
  const Path cufft = file_of(dlsym(module, "cufftGetProperty"));
  const auto runtime_version = find_function<int(int*)>(module, "cudaRuntimeGetVersion");
  int version = 0;
  if (cufft.empty() || cufft == module_file || runtime_version == nullptr) return;
  constexpr int first_toolkit = 13;  // whose cuFFT is known to do so
  if (runtime_version(&version) != 0 || version / 1000 < first_toolkit) return;

  int major = version / 1000;
  int minor = 0;
  void* nvrtc = require_library(cufft.parent_path(), fmt::format("libnvrtc.so.{}", major), "cuFFT");
  const auto nvrtc_version = find_function<int(int*, int*)>(nvrtc, "nvrtcVersion");
  if (nvrtc_version == nullptr || nvrtc_version(&major, &minor) != 0) return;
  require_library(file_of(reinterpret_cast<void*>(nvrtc_version)).parent_path(),
                  fmt::format("libnvrtc-builtins.so.{}.{}", major, minor), "NVRTC");
}

Path choose_module() {
  const char* named = std::getenv("SONATLAS_CUDA_MODULE");
  if (named != nullptr && *named != 0) return std::filesystem::absolute(named);
  Path file = find_module();
  require_gpu();
  return file;
}

}  // namespace

bool cuda_was_inherited() {
  const pid_t starter = cuda_process;
  return starter != 0 && starter != getpid();
}

const cuda::Module& load_cuda_module() {
  if (cuda_was_inherited()) {
    fail(
        "this process was forked from one that had opened the GPU, and CUDA does not survive a "
        "fork; start workers by \"spawn\", as with multiprocessing.get_context(\"spawn\")");
  }
  const Path file = choose_module();
  void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) fail("the CUDA module does not load: {}", printable(dlerror()));
  cuda_process = getpid();
  require_late_libraries(library, file);
  const auto entry = find_function<decltype(sonatlas_cuda_module)>(library, "sonatlas_cuda_module");
  const cuda::Module* module = entry == nullptr ? nullptr : entry(SONATLAS_VERSION);
  if (module == nullptr) {
    fail("{} is not the CUDA module of Sonatlas {}", printable(file.string()), SONATLAS_VERSION);
  }
  return *module;
}

}  // namespace sonatlas
