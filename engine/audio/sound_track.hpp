// A part of an audio or MIDI file, as interleaved stereo samples.
#pragma once

#include "base/array.hpp"
#include "engine/audio/decoder.hpp"

namespace sonatlas::audio {

class SoundTrack {
 public:
  // 0 for `to_seconds` is the end.
  SoundTrack(const Path& source, const DecodeOptions& options, int rate_hz, double from_seconds,
             double to_seconds, Pulse* pulse = nullptr);

  // Empty at the end. Throws Interrupted.
  std::span<const float> read();

 private:
  Index first_;
  Index end_;
  Index position_ = 0;
  Decoder decoder_;
};

}  // namespace sonatlas::audio
