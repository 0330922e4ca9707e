// What is told of a GPU before it is opened.
#pragma once

#include <string>

#include "base/array.hpp"

namespace sonatlas {

struct GpuInfo {
  std::string name;
  int major = 0;  // of the compute capability
  int minor = 0;
  Index memory_bytes = 0;
};

}  // namespace sonatlas
