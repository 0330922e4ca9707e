// The four bytes that begin a frame of MPEG audio.
#pragma once

#include <optional>
#include <string_view>

namespace sonatlas::audio {

struct MpegHeader {
  int layer = 3;
  int rate_index = 0;  // into mp3::rate_bands
  int kilobits = 0;    // a second; 0 in free format
  int padding = 0;     // bytes
  int channels = 2;
  int stereo = 0;  // the mode extension, in joint stereo
  bool has_crc = false;

  // Of Layer II or III, if the bytes begin with one.
  static std::optional<MpegHeader> at(std::string_view bytes);

  bool mpeg1() const;
  int rate_hz() const;
  // `free_bytes` is the length of a frame in free format, without its padding.
  std::size_t frame_bytes(std::size_t free_bytes = 0) const;

  // In Layer III.
  int granules() const { return mpeg1() ? 2 : 1; }
  std::size_t side_bytes() const { return channels == 2 ? (mpeg1() ? 32 : 17) : mpeg1() ? 17 : 9; }
};

// The length of the frame whose header begins the bytes. 0 for none, and in free format.
std::size_t mpeg_frame_bytes(std::string_view bytes);

}  // namespace sonatlas::audio
