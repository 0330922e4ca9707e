#include "kernels/cuda_loader.hpp"

#include <dlfcn.h>
#include <link.h>

#include <cstdlib>

#include "base/files.hpp"
#include "base/text.hpp"

namespace sonatlas {
namespace {

// Of the program, or of the shared library or Python extension that holds this code.
Path own_folder() {
  Dl_info info{};
  void* map = nullptr;
  dladdr1(reinterpret_cast<void*>(&own_folder), &info, &map, RTLD_DL_LINKMAP);
  // The program itself has no name in the loader's list.
  const char* name = map == nullptr ? "" : static_cast<link_map*>(map)->l_name;
  std::error_code error;
  return std::filesystem::canonical(*name == 0 ? "/proc/self/exe" : name, error).parent_path();
}

// In a build tree, an installed tree or a Python wheel.
Path find_module() {
  const Path folder = own_folder();
  for (const char* place :
       {"../lib", "../lib/sonatlas", "../lib64/sonatlas", "lib/sonatlas", "sonatlas", "."}) {
    const Path file = (folder / place / "libsonatlas_cuda.so").lexically_normal();
    std::error_code error;
    if (!folder.empty() && std::filesystem::is_regular_file(file, error)) return file;
  }
  fail("this build has no CUDA module");
}

// The module brings in a gigabyte of libraries, so the driver is asked first.
void require_gpu() {
  void* driver = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL);
  if (driver == nullptr) fail("no NVIDIA driver is installed");
  constexpr int no_device = 100;  // CUDA_ERROR_NO_DEVICE; the module explains any other failure
  const auto start = reinterpret_cast<int (*)(unsigned)>(dlsym(driver, "cuInit"));
  if (start != nullptr && start(0) == no_device) fail("the NVIDIA driver finds no GPU");
}

Path choose_module() {
  const char* named = std::getenv("SONATLAS_CUDA_MODULE");
  if (named != nullptr && *named != 0) return std::filesystem::absolute(named);
  Path file = find_module();
  require_gpu();
  return file;
}

}  // namespace

const cuda::Module& load_cuda_module() {
  const Path file = choose_module();
  void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) fail("the CUDA module does not load: {}", printable(dlerror()));
  const auto entry =
      reinterpret_cast<decltype(&sonatlas_cuda_module)>(dlsym(library, "sonatlas_cuda_module"));
  const cuda::Module* module = entry == nullptr ? nullptr : entry(SONATLAS_VERSION);
  if (module == nullptr) {
    fail("{} is not the CUDA module of Sonatlas {}", printable(file.string()), SONATLAS_VERSION);
  }
  return *module;
}

}  // namespace sonatlas
