#include "engine/audio/cover_id3v2.hpp"

#include <algorithm>

#include "engine/audio/id3v2.hpp"
#include "engine/audio/taglib.hpp"

namespace sonatlas::audio {
namespace {

std::string_view bytes_from(std::string_view bytes, std::uint64_t offset) {
  return bytes.substr(std::min<std::uint64_t>(offset, bytes.size()));
}

// An encoding, the format, the type, a description, and the picture.
void offer_picture_frame(unsigned version, std::string_view body, CoverChoice& choice) {
  const std::size_t format_end = version == 2 ? 3 : body.find('\0', 1);
  if (format_end >= body.size()) return;
  const std::size_t unit = body[0] == 1 || body[0] == 2 ? 2 : 1;  // UTF-16
  for (std::size_t at = format_end + 2; at + unit <= body.size(); at += unit) {
    if (body[at] != '\0' || body[at + unit - 1] != '\0') continue;
    choice.offer(big_endian(body.substr(format_end + 1, 1)), body.substr(at + unit));
    return;
  }
}

}  // namespace

std::int64_t offer_id3v2_pictures(ByteSource& file, std::int64_t start, CoverChoice& choice) {
  std::int64_t budget = cover_search_bytes;
  const auto offer = [&](const Id3v2Frame& frame) {
    const unsigned version = frame.version;
    const std::uint64_t flags = version == 2 ? 0 : big_endian(frame.header.substr(9));
    const bool compressed_or_encrypted = (flags & (version == 4 ? 0x0CU : 0xC0U)) != 0;
    if (!frame.header.starts_with(version == 2 ? "PIC" : "APIC") || compressed_or_encrypted ||
        frame.length > budget)
      return;
    budget -= frame.length;
    std::string body = file.read_at(frame.start, frame.length);
    if (frame.unsynchronised_tag || (version == 4 && (flags & 0x02U) != 0))
      body = resynchronised(body);
    const int group_bytes = (flags & (version == 4 ? 0x40U : 0x20U)) != 0 ? 1 : 0;
    const int length_bytes = version == 4 && (flags & 0x01U) != 0 ? 4 : 0;
    offer_picture_frame(version, bytes_from(body, group_bytes + length_bytes), choice);
  };
  // An MP4 begins with zeros, which would pass for a tag's padding.
  return file.read_at(start, 3) == "ID3" ? visit_id3v2_frames(file, start, file.size(), offer)
                                         : start;
}

}  // namespace sonatlas::audio
