// Rewrites audio in a form that browsers and video players take.
#pragma once

#include "base/array.hpp"
#include "engine/audio/decoder.hpp"

namespace sonatlas::audio {

struct Excerpt {
  double start_seconds = 0;
  double seconds = 0;  // 0: to the end
};

// Changes interleaved stereo samples. `first` counts pairs from the file's start.
using Effect = std::function<void(std::span<float> samples, Index first, int rate_hz)>;

// Writes stereo audio at 44.1 or 48 kHz, whole or not at all. The destination's extension picks the
// format: .wav and .flac (both several hundred times faster than playing), .mp3, .m4a or .opus.
// Throws UnreadableAudio for the source and Error for the destination.
void transcode(const Path& source, const Path& destination, const Excerpt& excerpt = {},
               Pulse* pulse = nullptr, const Effect& effect = {});

// Throws Error unless transcode() knows the extension.
void check_audio_name(const Path& destination);

}  // namespace sonatlas::audio
