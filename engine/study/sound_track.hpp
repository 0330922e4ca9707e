// A part of an audio or MIDI file, as interleaved stereo samples.
#pragma once

#include <optional>
#include <vector>

#include "engine/audio/decoder.hpp"
#include "engine/midi/player.hpp"

namespace sonatlas::study {

class SoundTrack {
 public:
  SoundTrack(const Path& source, const audio::DecodeOptions& options, int rate_hz,
             double from_seconds, double to_seconds);

  // Empty at the end. Throws Interrupted.
  std::span<const float> read();

 private:
  std::span<const float> read_block();

  Index first_;
  Index end_;
  Index position_ = 0;
  std::optional<audio::Decoder> decoder_;
  std::optional<midi::Player> player_;
  std::vector<float> mono_ = std::vector<float>(4096);
  std::vector<float> stereo_ = std::vector<float>(2 * mono_.size());
};

}  // namespace sonatlas::study
