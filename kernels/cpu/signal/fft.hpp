// Complex transforms by FFTW.
#pragma once

#include <fftw3.h>

#include <cstdlib>

#include "base/array.hpp"
#include "base/handle.hpp"

namespace sonatlas::cpu {

// Zeroed, and aligned for FFTW and for any vector.
using AlignedFloats = Handle<float, std::free>;
AlignedFloats aligned_floats(Index count);

// The forward transform of `size` complex values, as (real, imaginary) pairs in AlignedFloats.
class Fft {
 public:
  explicit Fft(Index size);

  // Safe from any thread. `in` is kept, and is not `out`.
  void operator()(float* in, float* out) const {
    fftwf_execute_dft(plan_, reinterpret_cast<fftwf_complex*>(in),
                      reinterpret_cast<fftwf_complex*>(out));
  }

 private:
  fftwf_plan plan_;  // shared, and kept for the life of the process
};

}  // namespace sonatlas::cpu
