// Settings of decoding.
#pragma once

#include <cstdint>

#include "base/setting.hpp"

namespace sonatlas::audio {

// How a file came to be decoded.
enum class DecoderRoute : std::uint8_t { other, mp3_native, mp3_ffmpeg };

struct DecodeOptions {
  static constexpr std::string_view section = "decode";

  double max_hours = 24;
  std::string mp3 = "native";

  void declare(SettingVisitor& visitor) {
    visitor.real("max_hours", max_hours, 0.001, 1000, "Files longer than this are skipped");
    visitor.text("mp3", mp3, {"native", "ffmpeg"},
                 "Who decodes MP3 for analysis: Sonatlas, on the back end, or FFmpeg");
  }
};

}  // namespace sonatlas::audio
