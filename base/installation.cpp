#include "base/installation.hpp"

#include <dlfcn.h>
#include <link.h>

namespace sonatlas {
namespace {

Path own_folder() {
  Dl_info info{};
  void* map = nullptr;
  dladdr1(reinterpret_cast<void*>(&own_folder), &info, &map, RTLD_DL_LINKMAP);
  // The program itself has no name in the loader's list.
  const char* name = map == nullptr ? "" : static_cast<link_map*>(map)->l_name;
  std::error_code error;
  return std::filesystem::canonical(*name == 0 ? "/proc/self/exe" : name, error).parent_path();
}

}  // namespace

std::optional<Path> find_installed(std::initializer_list<const char*> places, const Path& name) {
  const Path folder = own_folder();
  if (folder.empty()) return std::nullopt;
  for (const char* place : places) {
    Path file = (folder / place / name).lexically_normal();
    std::error_code error;
    if (std::filesystem::is_regular_file(file, error)) return file;
  }
  return std::nullopt;
}

std::optional<Path> find_bundled(const Path& name) {
  return find_installed({"share/sonatlas", "../share/sonatlas"}, name);
}

}  // namespace sonatlas
