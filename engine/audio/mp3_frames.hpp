// The host's share of decoding an MP3: from frame to frame, and through the bit reservoir.
#pragma once

#include <vector>

#include "engine/audio/byte_source.hpp"
#include "engine/audio/damage.hpp"
#include "engine/audio/mp3_info.hpp"
#include "kernels/mp3_ops.hpp"

namespace sonatlas::audio {

// The stream is damaged or unusual, so FFmpeg is to decode it from its start. The text says how.
class LeftToFfmpeg : public Error {
 public:
  using Error::Error;
};

// Four Layer III frames of one rate in a row.
struct FrameRun {
  std::size_t offset = 0;
  std::size_t free_bytes = 0;  // see MpegHeader::frame_bytes()
};

// The first that begins no further than `farthest` bytes ahead. Consumes nothing.
std::optional<FrameRun> find_frames(ByteSource& source, std::size_t farthest);

class Mp3Frames {
 public:
  // `run` is what find_frames() gave, and `source` has `bytes` left.
  Mp3Frames(ByteSource& source, FrameRun run, Index bytes);

  // Of the first frame with audio. Every frame has its rate and number of channels.
  const MpegHeader& header() const { return first_; }
  const Mp3Info& info() const { return info_; }

  // Whole frames of about that many granules, or none at the end. Valid until the next call.
  // Throws LeftToFfmpeg.
  Mp3Batch next(Index granules);

  // The bad packets so far, and whether the last frame was cut.
  Damage damage() const;

 private:
  bool take_frame();
  void take_parts(const MpegHeader& header, std::string_view side, std::string_view data);
  void pass_over_tail();

  ByteSource& source_;
  std::size_t free_bytes_;
  MpegHeader first_;
  Mp3Info info_;

  std::vector<Mp3Part> parts_;
  std::vector<std::uint8_t> main_data_;
  Index filled_ = 0;  // bytes of main_data_ before its padding
  Index spent_ = 0;   // those that earlier frames have used
  bool sounded_ = false;
  bool ended_ = false;

  int good_checks_ = 0;
  int bad_checks_ = 0;
  bool junk_at_end_ = false;
  bool cut_off_ = false;
};

}  // namespace sonatlas::audio
