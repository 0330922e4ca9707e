#include "engine/audio/flac_sheet.hpp"

#include <fmt/format.h>

namespace sonatlas::audio {
namespace {

std::string flac_sheet_text(std::string_view block, std::uint64_t rate_hz) {
  constexpr std::size_t head_bytes = 396;
  constexpr std::size_t track_bytes = 36;
  constexpr std::size_t index_bytes = 12;
  if (block.size() < head_bytes || rate_hz == 0) return {};
  std::string text;
  const std::uint64_t tracks = big_endian(block.substr(head_bytes - 1, 1));
  block.remove_prefix(head_bytes);
  // The last track only marks the end.
  for (std::uint64_t track = 1; track < tracks && block.size() >= track_bytes; ++track) {
    const std::uint64_t offset = big_endian(block.substr(0, 8));
    const bool is_data = (block[21] & 0x80) != 0;
    text += fmt::format("TRACK {} {}\n", big_endian(block.substr(8, 1)),
                        is_data ? "MODE1/2352" : "AUDIO");
    std::uint64_t points = big_endian(block.substr(track_bytes - 1, 1));
    for (block.remove_prefix(track_bytes); points > 0 && block.size() >= index_bytes; --points) {
      const std::uint64_t sample = offset + big_endian(block.substr(0, 8));
      const std::uint64_t frames = (sample * 75 + rate_hz / 2) / rate_hz;
      text += fmt::format("INDEX {} {}:{}:{}\n", big_endian(block.substr(8, 1)), frames / 75 / 60,
                          frames / 75 % 60, frames % 75);
      block.remove_prefix(index_bytes);
    }
  }
  return text;
}

}  // namespace

std::string read_flac_sheet(ByteSource& file) {
  constexpr int most_blocks = 1024;
  constexpr int sheet_type = 5;
  const std::uint64_t rate_hz = big_endian(file.read_at(18, 3)) >> 4U;
  std::int64_t next = 4;
  for (int i = 0; i < most_blocks; ++i) {
    const std::string header = file.read_at(next, 4);
    if (header.size() < 4) break;
    const auto length = static_cast<std::int64_t>(big_endian(header.substr(1)));
    if ((header[0] & 0x7F) == sheet_type) {
      return flac_sheet_text(file.read_at(next + 4, length), rate_hz);
    }
    if ((header[0] & 0x80) != 0) break;
    next += 4 + length;
  }
  return {};
}

}  // namespace sonatlas::audio
