#include "engine/audio/mixer.hpp"

#include <bit>
#include <numbers>
#include <utility>

#include "engine/audio/decoder.hpp"
#include "engine/audio/mix_simd.hpp"

namespace sonatlas::audio {
namespace {

struct SideWeights {
  float left;
  float right;
};

// ITU-R BS.775, but for the low-frequency channel, which is kept: it may hold all of the bass.
SideWeights side_weights(AVChannel channel) {
  constexpr float half_power = std::numbers::sqrt2_v<float> / 2;
  switch (channel) {
    case AV_CHAN_FRONT_LEFT:
    case AV_CHAN_STEREO_LEFT:
      return {1, 0};
    case AV_CHAN_FRONT_RIGHT:
    case AV_CHAN_STEREO_RIGHT:
      return {0, 1};
    case AV_CHAN_BACK_LEFT:
    case AV_CHAN_SIDE_LEFT:
    case AV_CHAN_FRONT_LEFT_OF_CENTER:
      return {half_power, 0};
    case AV_CHAN_BACK_RIGHT:
    case AV_CHAN_SIDE_RIGHT:
    case AV_CHAN_FRONT_RIGHT_OF_CENTER:
      return {0, half_power};
    case AV_CHAN_FRONT_CENTER:
      return {half_power, half_power};
    default:
      return {0.5F, 0.5F};
  }
}

std::uint64_t mask_of(const AVChannelLayout& layout) {
  return layout.order == AV_CHANNEL_ORDER_NATIVE ? layout.u.mask : 0;
}

}  // namespace

void Mixer::adopt_layout(const AVFrame& frame) {
  const int channels = frame.ch_layout.nb_channels;
  format_ = frame.format;
  channel_mask_ = mask_of(frame.ch_layout);
  AVChannelLayout layout{};
  if (channels <= 2 || std::popcount(channel_mask_) != channels) {
    av_channel_layout_default(&layout, channels);
  } else {
    av_channel_layout_from_mask(&layout, channel_mask_);
  }

  left_weights_.clear();
  right_weights_.clear();
  for (int c = 0; c < channels; ++c) {
    const SideWeights weights =
        channels == 1 ? SideWeights{1, 1}
                      : side_weights(av_channel_layout_channel_from_index(&layout, c));
    left_weights_.push_back(weights.left);
    right_weights_.push_back(weights.right);
  }
  set_mono_weights();

  to_float_.reset();
  if (format_ == AV_SAMPLE_FMT_FLTP) return;
  SwrContext* context = nullptr;
  int status = swr_alloc_set_opts2(&context, &layout, AV_SAMPLE_FMT_FLTP, rate_hz_, &layout,
                                   static_cast<AVSampleFormat>(format_), rate_hz_, 0, nullptr);
  to_float_.reset(context);
  if (status >= 0) status = swr_init(context);
  if (status < 0) fail<UnreadableAudio>("unreadable samples: {}", describe_status(status));
}

void Mixer::set_mono_weights() {
  mono_weights_.resize(left_weights_.size());
  for (std::size_t c = 0; c < mono_weights_.size(); ++c) {
    const bool inverted = opposite_phase_ && left_weights_[c] == 0;
    mono_weights_[c] = (left_weights_[c] + right_weights_[c]) * (inverted ? -0.5F : 0.5F);
  }
}

const float* const* Mixer::float_planes(const AVFrame& frame) {
  if (!to_float_) return reinterpret_cast<const float* const*>(frame.extended_data);
  const auto count = static_cast<std::size_t>(frame.nb_samples);
  converted_planes_.resize(left_weights_.size());
  converted_.resize(count * converted_planes_.size());
  for (std::size_t c = 0; c < converted_planes_.size(); ++c) {
    converted_planes_[c] = converted_.data() + c * count;
  }
  swr_convert(to_float_.get(), reinterpret_cast<std::uint8_t**>(converted_planes_.data()),
              frame.nb_samples, const_cast<const std::uint8_t**>(frame.extended_data),
              frame.nb_samples);
  return converted_planes_.data();
}

void Mixer::follow_phase(const float* const* planes, const AVFrame& frame) {
  const float seconds =
      static_cast<float>(frame.nb_samples) / static_cast<float>(frame.sample_rate);
  const bool opposite =
      phase_.follow(stereo_moments(planes[0], planes[1], frame.nb_samples), seconds);
  if (std::exchange(opposite_phase_, opposite) != opposite) set_mono_weights();
}

void Mixer::mix(const float* const* planes, Index count, float limit, SampleVector& out) {
  const std::size_t held = out.size();
  out.resize(held + count * (stereo_ ? 2 : 1));
  const std::span<float> target = std::span(out).subspan(held);
  if (!stereo_) {
    replaced_samples_ += mix_planes(planes, mono_weights_, limit, target);
    return;
  }
  sides_.resize(2 * count);
  replaced_samples_ += mix_planes(planes, left_weights_, limit, std::span(sides_).first(count));
  mix_planes(planes, right_weights_, limit, std::span(sides_).last(count));
  // Six channels at full scale must not clip.
  const float gain = left_weights_.size() > 2 ? 0.4F : 1;
  for (Index i = 0; i < count; ++i) {
    target[2 * i] = gain * sides_[i];
    target[2 * i + 1] = gain * sides_[count + i];
  }
}

void Mixer::push(const AVFrame& frame, float limit, SampleVector& out) {
  if (frame.format != format_ || mask_of(frame.ch_layout) != channel_mask_ ||
      frame.ch_layout.nb_channels != static_cast<int>(left_weights_.size())) {
    adopt_layout(frame);
  }
  if (frame.sample_rate != frame_rate_hz_) {
    finish(out);
    frame_rate_hz_ = frame.sample_rate;
    if (frame_rate_hz_ != rate_hz_) {
      resampler_ = std::make_unique<Resampler>(frame_rate_hz_, rate_hz_, stereo_ ? 2 : 1);
    }
  }
  const float* const* planes = float_planes(frame);
  if (!stereo_ && left_weights_.size() >= 2) follow_phase(planes, frame);
  if (!resampler_) {
    mix(planes, frame.nb_samples, limit, out);
    return;
  }
  mixed_.clear();
  mix(planes, frame.nb_samples, limit, mixed_);
  resampler_->push(mixed_, out);
}

void Mixer::finish(SampleVector& out) {
  if (resampler_) resampler_->finish(out);
  resampler_.reset();
  frame_rate_hz_ = 0;
}

}  // namespace sonatlas::audio
