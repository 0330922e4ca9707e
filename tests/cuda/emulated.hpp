// The fixture of tests on the emulated GPU.
#pragma once

#include <gmock/gmock.h>

#include "kernels/buffer.hpp"
#include "kernels/cuda/module.hpp"
#include "tests/cuda/emulation/emulation.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::test {

// Each test starts on a new machine, and must end with no rule broken and nothing left allocated.
class Emulated : public ::testing::Test {
 protected:
  void SetUp() override { emulation::reset(); }
  void TearDown() override {
    EXPECT_EQ(emulation::violations(), 0);
    EXPECT_EQ(emulation::live_objects(), 0);
  }

  static std::unique_ptr<Backend> open_gpu(int device = 0) {
    return sonatlas_cuda_module(SONATLAS_VERSION)->open(device);
  }

  // Or up to 1 MB less.
  static void leave_free_mb(Index megabytes) {
    std::size_t free_bytes = 0;
    std::size_t total_bytes = 0;
    cudaMemGetInfo(&free_bytes, &total_bytes);
    emulation::setup().memory_mb =
        static_cast<Index>((total_bytes - free_bytes) >> 20U) + megabytes;
  }
};

}  // namespace sonatlas::test
