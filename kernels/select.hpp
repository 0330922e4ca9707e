// Choosing a back end at run time.
#pragma once

#include <memory>
#include <string>

#include "kernels/backend.hpp"

namespace sonatlas {

struct BackendChoice {
  std::string name = "auto";  // auto, cpu or cuda
  int device = 0;
};

// "auto" takes the GPU when it passes a quick check, and otherwise logs why not and takes the CPU.
// "cuda" throws Error with the cause when there is no usable GPU.
std::unique_ptr<Backend> open_backend(const BackendChoice& choice);

}  // namespace sonatlas
