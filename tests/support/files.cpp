#include "tests/support/files.hpp"

#include <cstdlib>

namespace sonatlas::test {

TempFolder::TempFolder() {
  std::string pattern = std::filesystem::temp_directory_path() / "sonatlas-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) fail_with_errno("create", pattern);
  path_ = pattern;
}

TempFolder::~TempFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

Path data_path(std::string_view name) {
  const char* folder = std::getenv("SONATLAS_TEST_DATA");
  return Path(folder != nullptr ? folder : SONATLAS_DEFAULT_TEST_DATA) / name;
}

}  // namespace sonatlas::test
