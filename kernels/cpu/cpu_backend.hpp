// The back end that runs everywhere: FFTW, OpenBLAS, Highway and oneTBB.
#pragma once

#include <memory>

#include "kernels/backend.hpp"

namespace sonatlas {

std::unique_ptr<Backend> make_cpu_backend();

}  // namespace sonatlas
