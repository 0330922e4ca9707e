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

// Some writers of ID3v2.4, iTunes among them, give a plain size as in the earlier versions.
std::uint64_t stored_frame_size(unsigned version, std::string_view size, std::string_view rest) {
  const std::uint64_t plain = big_endian(size);
  if (version < 4 || (plain & 0x80808080) != 0) return plain;
  const auto ends_frame = [&](std::uint64_t offset) {
    const std::string_view id = bytes_from(rest, offset).substr(0, 4);
    return offset <= rest.size() &&
           (id.find_first_not_of('\0') == std::string_view::npos ||
            id.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") == std::string_view::npos);
  };
  const std::uint64_t proper = synchsafe(size);
  return !ends_frame(proper) && ends_frame(plain) ? plain : proper;
}

void offer_tag_pictures(unsigned version, unsigned tag_flags, std::string tag,
                        CoverChoice& choice) {
  const bool unsynchronised = (tag_flags & 0x80) != 0;
  if (unsynchronised && version < 4) tag = resynchronised(tag);
  std::string_view rest = tag;
  if ((tag_flags & 0x40) != 0) {  // an extended header
    rest = bytes_from(rest, synchsafe(rest.substr(0, 4)) + (version == 4 ? 0 : 4));
  }
  const std::size_t id_bytes = version == 2 ? 3 : 4;
  const std::size_t header_bytes = version == 2 ? 6 : 10;
  while (rest.size() > header_bytes && rest[0] != '\0') {
    const std::string_view header = rest.substr(0, header_bytes);
    rest.remove_prefix(header_bytes);
    const std::uint64_t size = stored_frame_size(version, header.substr(id_bytes, id_bytes), rest);
    if (size > rest.size()) return;
    std::string body(header.starts_with(version == 2 ? "PIC" : "APIC") ? rest.substr(0, size) : "");
    rest.remove_prefix(size);

    const std::uint64_t flags = version == 2 ? 0 : big_endian(header.substr(9));
    const bool compressed_or_encrypted = (flags & (version == 4 ? 0x0CU : 0xC0U)) != 0;
    if (body.empty() || compressed_or_encrypted) continue;
    if (version == 4 && (unsynchronised || (flags & 0x02U) != 0)) body = resynchronised(body);
    const int group_bytes = (flags & (version == 4 ? 0x40U : 0x20U)) != 0 ? 1 : 0;
    const int length_bytes = version == 4 && (flags & 0x01U) != 0 ? 4 : 0;
    offer_picture_frame(version, bytes_from(body, group_bytes + length_bytes), choice);
  }
}

}  // namespace

std::int64_t offer_id3v2_pictures(ByteSource& file, std::int64_t start, CoverChoice& choice) {
  constexpr int most_tags = 8;
  std::int64_t budget = cover_search_bytes;
  for (int i = 0; i < most_tags; ++i) {
    const std::string header = file.read_at(start, 10);
    if (header.size() < 10 || !header.starts_with("ID3")) break;
    const unsigned version = static_cast<unsigned char>(header[3]);
    const unsigned flags = static_cast<unsigned char>(header[5]);
    const std::int64_t size = synchsafe(header.substr(6));
    if (version >= 2 && version <= 4) {
      const std::int64_t wanted = std::min(size, budget);
      budget -= wanted;
      offer_tag_pictures(version, flags, file.read_at(start + 10, wanted), choice);
    }
    const bool has_footer = (flags & 0x10) != 0;
    start += size + (has_footer ? 20 : 10);
  }
  return start;
}

}  // namespace sonatlas::audio
