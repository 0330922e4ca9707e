#include "engine/audio/mp3_info.hpp"

#include <algorithm>

#include "engine/audio/byte_source.hpp"
#include "kernels/mp3/standard.hpp"

namespace sonatlas::audio {

std::optional<Mp3Info> read_mp3_info(std::string_view frame, const MpegHeader& header,
                                     Index stream_bytes) {
  std::size_t at = 4 + header.side_bytes();  // encoders put it here even if there is a CRC
  const auto text = [&](std::size_t count) {
    at += count;
    return frame.substr(std::min(at - count, frame.size()), count);
  };
  const auto number = [&](std::size_t count) {
    return static_cast<Index>(big_endian(text(count)));
  };

  Mp3Info info;
  Index frames = 0;
  Index bytes = 0;
  if (const std::string_view name = text(4); name == "Xing" || name == "Info") {
    const Index fields = number(4);
    frames = number((fields & 1) != 0 ? 4 : 0);
    bytes = number((fields & 2) != 0 ? 4 : 0);
    at += ((fields & 4) != 0 ? 100 : 0) + ((fields & 8) != 0 ? 4 : 0);
    if (const auto encoder = text(21).substr(0, 4);
        encoder == "LAME" || encoder == "Lavf" || encoder == "Lavc") {
      constexpr Index decoder_delay = 529;
      const Index gaps = number(3);
      info.delay = (gaps >> 12) + decoder_delay;
      info.padding = std::max<Index>((gaps & 0xFFF) - decoder_delay, 0);
    }
  } else if (at = 36; text(4) == "VBRI" && number(2) == 1) {
    at += 4;
    bytes = number(4);
    frames = number(4);
  }
  if (frames == 0 && bytes == 0) return {};
  // In files that were joined, it describes the first alone.
  const bool joined = bytes > 0 && stream_bytes > bytes + bytes / 16;
  info.samples = joined ? 0 : frames * header.granules() * mp3::granule_lines;
  return info;
}

}  // namespace sonatlas::audio
