// Decoded frames of any layout, sample type and rate, to finite mono or stereo at one rate.
#pragma once

#include <memory>
#include <vector>

#include "base/array.hpp"
#include "engine/audio/ffmpeg.hpp"
#include "engine/audio/resampler.hpp"
#include "kernels/phase_rule.hpp"

namespace sonatlas::audio {

class Mixer {
 public:
  Mixer(int rate_hz, bool stereo) : rate_hz_(rate_hz), stereo_(stereo) {}

  // Both append to `out`. Samples larger than `limit` are taken for damage.
  void push(const AVFrame& frame, float limit, SampleVector& out);
  void finish(SampleVector& out);

  // Samples that were NaN, infinite or too large, and became 0.
  Index replaced_samples() const { return replaced_samples_; }

 private:
  void adopt_layout(const AVFrame& frame);
  const float* const* float_planes(const AVFrame& frame);
  void follow_phase(const float* const* planes, const AVFrame& frame);
  void set_mono_weights();
  void mix(const float* const* planes, Index count, float limit, SampleVector& out);

  int rate_hz_;
  bool stereo_;

  int format_ = AV_SAMPLE_FMT_NONE;
  std::uint64_t channel_mask_ = 0;
  ResamplerHandle to_float_;
  std::vector<float> converted_;
  std::vector<float*> converted_planes_;

  std::vector<float> left_weights_;
  std::vector<float> right_weights_;
  std::vector<float> mono_weights_;
  PhaseRule phase_;
  bool opposite_phase_ = false;

  int frame_rate_hz_ = 0;
  std::unique_ptr<Resampler> resampler_;
  SampleVector mixed_;
  std::vector<float> sides_;
  Index replaced_samples_ = 0;
};

}  // namespace sonatlas::audio
