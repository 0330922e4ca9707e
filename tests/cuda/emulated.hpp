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
};

}  // namespace sonatlas::test
