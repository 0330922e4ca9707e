#include "base/scratch_folder.hpp"

#include <cstdlib>

namespace sonatlas {

ScratchFolder::ScratchFolder(const std::string& purpose) {
  std::string name = std::filesystem::temp_directory_path() / ("sonatlas-" + purpose + "-XXXXXX");
  if (mkdtemp(name.data()) == nullptr) fail_with_errno("create", name);
  path_ = name;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace sonatlas
