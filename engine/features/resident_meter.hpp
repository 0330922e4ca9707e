// LoudnessMeter for samples that are on the back end.
#pragma once

#include "engine/features/frame_table.hpp"
#include "engine/features/loudness.hpp"

namespace sonatlas::features {

class ResidentMeter {
 public:
  explicit ResidentMeter(Backend& backend)
      : backend_(backend), sums_(backend, 1), pending_(backend) {}

  void begin_song(double hop_samples);
  void push(View<const float> mono);
  bool empty() const { return samples_ == 0; }
  // Waits for the back end.
  LoudnessMeter::Sound finish(double hop_seconds);

 private:
  Index edge(Index hop) const;
  void measure(View<const float> samples, std::span<const Index> edges);

  Backend& backend_;
  FrameTable sums_;  // of squares, a row a hop
  // The start of the last hop, so that block sizes cannot change the rounding.
  Buffer<float> pending_;
  double hop_samples_ = 1;
  Index samples_ = 0;
};

// How many of the samples are zero before the first that is not. Waits for the back end.
Index count_leading_zeros(Backend& backend, View<const float> mono);

}  // namespace sonatlas::features
