// The vectorised inner loops of the signal operations, each for one frame or one segment.
#pragma once

#include <vector>

#include "kernels/signal_ops.hpp"

namespace sonatlas::cpu {

// Loops marked "padded" work in whole vectors: their arrays have this many spare floats.
constexpr Index vector_padding = 16;
constexpr Index filtered_frames = 4;

// A filter bank without its zeros. Each band's weights are padded to a multiple of eight.
struct SparseBands {
  struct Band {
    Index first_bin;
    Index bins;
  };
  std::vector<Band> bands;
  std::vector<float> weights;  // band after band
};

struct SignalLoops {
  void (*multiply)(const float* a, const float* b, Index count, float* out);
  // Bins 1 to `count` of a real signal's transform, from the transform `z` of its `half` pairs of
  // samples taken as complex numbers. `cosine` and `sine` hold those of pi k / half. Padded, and
  // `z` before its start too.
  void (*untangle)(const float* z, Index half, const float* cosine, const float* sine, Index count,
                   float* magnitude);
  // Of the bins or of their squares. `bins` has filtered_frames rows, padded, and `out` at most.
  void (*filter)(const SparseBands& bands, bool squared, View<const float> bins, View<float> out);
  void (*decimate)(const float* samples, const float* taps, Index tap_count, Index factor,
                   Index count, float* out);
  // sum += values * values
  void (*add_squares)(const float* values, Index count, float* sum);
  float (*sum_squares)(const float* values, Index count);

  void (*log_scale)(View<const float> frames, LogScale scale, View<float> out);
  void (*subtract)(View<const float> a, View<const float> b, Difference kind, View<float> out);
  // Sums over the rows of frames - origin, and of its square.
  void (*sum_rows)(View<const float> frames, const float* origin, float* sum, float* squares);
  void (*normalize_rows)(View<float> frames, float length_floor);
};

// For the best instruction set of this processor.
const SignalLoops& signal_loops();

}  // namespace sonatlas::cpu
