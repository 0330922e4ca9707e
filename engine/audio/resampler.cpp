#include "engine/audio/resampler.hpp"

extern "C" {
#include <libavutil/opt.h>
}

#include "base/error.hpp"
#include "engine/audio/ffmpeg.hpp"

namespace sonatlas::audio {
namespace {

int check_resampler(int status) {
  if (status < 0) fail("cannot resample: {}", describe_status(status));
  return status;
}

}  // namespace

void Resampler::Free::operator()(SwrContext* context) const { swr_free(&context); }

Resampler::Resampler(int from_hz, int to_hz, int channels, bool sharp) : channels_(channels) {
  AVChannelLayout layout{};
  av_channel_layout_default(&layout, channels);
  SwrContext* context = nullptr;
  check_resampler(swr_alloc_set_opts2(&context, &layout, AV_SAMPLE_FMT_FLT, to_hz, &layout,
                                      AV_SAMPLE_FMT_FLT, from_hz, 0, nullptr));
  context_.reset(context);
  if (sharp) av_opt_set_int(context, "filter_size", 64, 0);
  check_resampler(swr_init(context));
}

void Resampler::convert(std::span<const float> samples, SampleVector& out) {
  const int count = static_cast<int>(samples.size()) / channels_;
  const int room = check_resampler(swr_get_out_samples(context_.get(), count)) + 1;
  const std::size_t held = out.size();
  out.resize(held + static_cast<std::size_t>(room) * channels_);
  const auto* source = reinterpret_cast<const std::uint8_t*>(samples.data());
  auto* target = reinterpret_cast<std::uint8_t*>(out.data() + held);
  const int made = check_resampler(
      swr_convert(context_.get(), &target, room, samples.empty() ? nullptr : &source, count));
  out.resize(held + static_cast<std::size_t>(made) * channels_);
}

void Resampler::push(std::span<const float> samples, SampleVector& out) {
  if (!samples.empty()) convert(samples, out);
}

void Resampler::finish(SampleVector& out) {
  for (std::size_t held = SIZE_MAX; held != out.size();) {
    held = out.size();
    convert({}, out);
  }
  check_resampler(swr_init(context_.get()));
}

}  // namespace sonatlas::audio
