#include "engine/study/sound_track.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/progress.hpp"

namespace sonatlas::study {

SoundTrack::SoundTrack(const Path& source, const audio::DecodeOptions& options, int rate_hz,
                       double from_seconds, double to_seconds)
    : first_(2 * std::llround(from_seconds * rate_hz)),
      end_(2 * std::llround(to_seconds * rate_hz)) {
  if (midi::is_midi_file(source)) {
    player_.emplace(midi::read_midi(source), rate_hz);
  } else {
    decoder_.emplace(source, options, nullptr, audio::SampleFormat{true, rate_hz});
  }
}

std::span<const float> SoundTrack::read() {
  while (position_ < end_) {
    throw_if_interrupted();
    const std::span<const float> block = read_block();
    if (block.empty()) break;
    const Index start = std::exchange(position_, position_ + std::ssize(block));
    if (position_ <= first_) continue;
    return block.first(std::min(end_, position_) - start)
        .subspan(std::max<Index>(first_ - start, 0));
  }
  return {};
}

std::span<const float> SoundTrack::read_block() {
  if (decoder_) return decoder_->read();
  const Index count = player_ ? player_->read(mono_) : 0;
  for (Index i = 0; i < count; ++i) stereo_[2 * i] = stereo_[2 * i + 1] = mono_[i];
  return std::span(stereo_).first(2 * count);
}

}  // namespace sonatlas::study
