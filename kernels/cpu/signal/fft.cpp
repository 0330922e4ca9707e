#include "kernels/cpu/signal/fft.hpp"

#include <algorithm>
#include <map>
#include <mutex>

#include "kernels/backend.hpp"

namespace sonatlas::cpu {

AlignedFloats aligned_floats(Index count) {
  constexpr Index line = 16;
  const Index padded = (count / line + 1) * line;
  AlignedFloats floats(
      static_cast<float*>(std::aligned_alloc(line * sizeof(float), padded * sizeof(float))));
  if (!floats) throw OutOfMemory("out of memory for a Fourier transform");
  std::fill_n(floats.get(), padded, 0.0F);
  return floats;
}

Fft::Fft(Index size) {
  static std::mutex planner_mutex;
  static auto* const plans = new std::map<Index, fftwf_plan>;
  const std::scoped_lock lock(planner_mutex);
  fftwf_plan& plan = (*plans)[size];
  if (plan == nullptr) {
    const AlignedFloats in = aligned_floats(2 * size);
    const AlignedFloats out = aligned_floats(2 * size);
    // FFTW_MEASURE would choose by the clock, and so round differently from one run to the next.
    plan =
        fftwf_plan_dft_1d(static_cast<int>(size), reinterpret_cast<fftwf_complex*>(in.get()),
                          reinterpret_cast<fftwf_complex*>(out.get()), FFTW_FORWARD, FFTW_ESTIMATE);
  }
  plan_ = plan;
}

}  // namespace sonatlas::cpu
