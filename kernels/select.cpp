#include "kernels/select.hpp"

#include "kernels/cpu/cpu_backend.hpp"

namespace sonatlas {

std::unique_ptr<Backend> open_backend(const BackendChoice& choice) {
  if (choice.name == "cuda") fail("this build has no CUDA module");
  return make_cpu_backend();
}

}  // namespace sonatlas
