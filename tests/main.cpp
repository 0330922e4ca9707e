// Runs a test program with an empty home of its own, so that no run depends on an earlier one.
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>

#include "tests/support/files.hpp"

int main(int argc, char** argv) {
  const sonatlas::test::TempFolder home;
  setenv("HOME", home.path().c_str(), 1);
  // tests/conftest.py has the same list.
  for (const char* name : {"XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME",
                           "XDG_RUNTIME_DIR", "CUDA_CACHE_PATH", "MESA_SHADER_CACHE_DIR"}) {
    const sonatlas::Path folder = home / name;
    std::filesystem::create_directory(folder);
    std::filesystem::permissions(folder, std::filesystem::perms::owner_all);
    setenv(name, folder.c_str(), 1);
  }
  setenv("RC_PARAMS", "seed=1", 0);
  ::testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
