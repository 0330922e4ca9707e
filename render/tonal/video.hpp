// Pictures and sound to a video file, through FFmpeg's libraries.
#pragma once

#include <functional>
#include <span>

#include "render/canvas.hpp"

namespace sonatlas::render {

constexpr int video_rate_hz = 48000;

struct VideoSource {
  // Opaque, and all of one even size.
  std::function<Picture(double seconds)> picture_at;
  // A picture stays until the next is due, so a still scene costs little.
  std::function<double(double seconds)> next_picture_seconds;
  // The next samples at video_rate_hz, left and right interleaved. Empty at the end, which is also
  // the end of the video.
  std::function<std::span<const float>()> read_sound;
};

// Whole or not at all. The extension chooses .mp4, .mov or .mkv (H.264 where FFmpeg has an encoder,
// else MPEG-4, with AAC) or .webm (VP8 with Opus); any other is a UsageError.
void write_video(const VideoSource& source, const Path& path);

}  // namespace sonatlas::render
