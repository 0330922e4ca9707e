// The signal operations that rest on Fourier transforms.
#pragma once

#include "kernels/cpu/signal/fft.hpp"
#include "kernels/cpu/signal/loops.hpp"

namespace sonatlas::cpu {

class CpuSpectrumPlan final : public SpectrumPlan {
 public:
  explicit CpuSpectrumPlan(const SpectrumSpec& spec);

  // SignalOps::band_spectra. Safe from any thread.
  void run(const float* samples, std::span<const Index> starts, View<float> bands) const;

 private:
  Index half_;
  Index bins_;
  Fft fft_;
  std::vector<float> window_;
  std::vector<float> cosine_;
  std::vector<float> sine_;
  SparseBands magnitude_bands_;
  SparseBands power_bands_;
};

// SignalOps::autocorrelate for one segment.
void autocorrelate_segment(View<const float> frames, std::span<float> out);

}  // namespace sonatlas::cpu
