// Changes the rate of interleaved float samples, block by block.
#pragma once

#include <memory>
#include <span>

#include "engine/audio/samples.hpp"

struct SwrContext;

namespace sonatlas::audio {

class Resampler {
 public:
  // `sharp` keeps the top tenth of the band too, at twice the cost. Throws Error.
  Resampler(int from_hz, int to_hz, int channels = 1, bool sharp = false);

  // Both append to `out`. After finish() the Resampler is ready for other samples.
  void push(std::span<const float> samples, SampleVector& out);
  void finish(SampleVector& out);

 private:
  struct Free {
    void operator()(SwrContext* context) const;
  };
  void convert(std::span<const float> samples, SampleVector& out);

  std::unique_ptr<SwrContext, Free> context_;
  int channels_;
};

}  // namespace sonatlas::audio
