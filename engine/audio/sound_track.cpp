#include "engine/audio/sound_track.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/progress.hpp"

namespace sonatlas::audio {

SoundTrack::SoundTrack(const Path& source, const DecodeOptions& options, int rate_hz,
                       double from_seconds, double to_seconds, Pulse* pulse)
    : first_(2 * std::llround(from_seconds * rate_hz)),
      end_(to_seconds > 0 ? 2 * std::llround(to_seconds * rate_hz) : INT64_MAX),
      decoder_(source, options, pulse, {.stereo = true, .rate_hz = rate_hz}) {}

std::span<const float> SoundTrack::read() {
  while (position_ < end_) {
    throw_if_interrupted();
    const std::span<const float> block = decoder_.read();
    if (block.empty()) break;
    const Index start = std::exchange(position_, position_ + std::ssize(block));
    if (position_ <= first_) continue;
    return block.first(std::min(end_, position_) - start)
        .subspan(std::max<Index>(first_ - start, 0));
  }
  return {};
}

}  // namespace sonatlas::audio
