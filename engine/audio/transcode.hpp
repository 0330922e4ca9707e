// Rewrites audio in a form that browsers and video players take.
#pragma once

#include "engine/audio/decoder.hpp"

namespace sonatlas::audio {

struct Excerpt {
  double start_seconds = 0;
  double seconds = 0;  // 0: to the end
};

// Writes stereo audio at 44.1 or 48 kHz, whole or not at all. The destination's extension picks the
// format: .wav and .flac (both several hundred times faster than playing), .mp3, .m4a or .opus.
// Throws UnreadableAudio for the source and Error for the destination.
void transcode(const Path& source, const Path& destination, const Excerpt& excerpt = {},
               Pulse* pulse = nullptr);

}  // namespace sonatlas::audio
