#include "engine/audio/ogg_links.hpp"

extern "C" {
#include <libavutil/bswap.h>
#include <libavutil/crc.h>
}

#include <algorithm>
#include <cstring>
#include <utility>

namespace sonatlas::audio {
namespace {

// RFC 3533, section 6: 27 bytes of header, a table of segment lengths, the segments.
constexpr std::string_view page_mark("OggS\0", 5);
constexpr std::size_t page_header_bytes = 27;
constexpr std::size_t checksum_offset = 22;
constexpr std::size_t most_logical_streams = 64;

std::size_t segment_count(std::string_view page) { return static_cast<unsigned char>(page[26]); }
std::uint64_t serial_of(std::string_view page) { return little_endian(page.substr(14, 4)); }
bool begins_stream(std::string_view page) { return (page[5] & 2) != 0; }

std::uint32_t page_checksum(std::string_view page) {
  const AVCRC* table = av_crc_get_table(AV_CRC_32_IEEE);
  std::uint32_t sum = 0;
  for (const std::string_view part :
       {page.substr(0, checksum_offset), std::string_view("\0\0\0\0", 4),
        page.substr(checksum_offset + 4)}) {
    sum = av_crc(table, sum, reinterpret_cast<const std::uint8_t*>(part.data()), part.size());
  }
  return av_bswap32(sum);
}

// Audio packets begin with an even byte.
bool is_vorbis_header(std::string_view packet) {
  return packet.size() >= 7 && (packet[0] & 1) != 0 && packet.substr(1, 6) == "vorbis";
}

// The page that `source` is at, or nothing if the source ends within it.
std::string_view peek_page(ByteSource& source) {
  std::string_view page = source.peek(page_header_bytes);
  if (page.size() < page_header_bytes) return {};
  std::size_t length = page_header_bytes + segment_count(page);
  for (const char segment : source.peek(length).substr(page_header_bytes)) {
    length += static_cast<unsigned char>(segment);
  }
  page = source.peek(length);
  return page.size() == length ? page : std::string_view();
}

}  // namespace

// Skips to the next sound page, and returns it unconsumed. Empty at the end.
std::string_view OggLinks::find_page() {
  for (bool skipped = false;; skipped = true) {
    const std::string_view mark = source_.peek(page_mark.size());
    if (mark.empty()) return {};
    if (page_mark.starts_with(mark)) {
      const std::string_view page = peek_page(source_);
      if (!page.empty() && page_checksum(page) == little_endian(page.substr(checksum_offset, 4))) {
        gaps_ += skipped ? 1 : 0;
        cut_off_ = false;
        return page;
      }
      cut_off_ = true;  // unless a sound page follows
    }
    const std::string_view bytes = source_.peek(256);
    source_.skip(static_cast<std::int64_t>(std::min(bytes.find('O', 1), bytes.size())));
  }
}

OggLinks::LogicalStream* OggLinks::stream_of(std::string_view page) {
  const auto found = std::find_if(streams_.begin(), streams_.end(), [&](const auto& stream) {
    return stream.serial == serial_of(page);
  });
  return found == streams_.end() ? nullptr : &*found;
}

bool OggLinks::load_page() {
  while (true) {
    const std::string_view page = find_page();
    if (page.empty()) return false;
    if (!begins_stream(page)) {
      past_first_pages_ = true;
    } else if (past_first_pages_ || stream_of(page) != nullptr) {
      return false;
    } else if (streams_.size() < most_logical_streams) {
      streams_.push_back({serial_of(page),
                          is_vorbis_header(page.substr(page_header_bytes + segment_count(page)))});
    }
    page_ = page;
    page_read_ = 0;
    source_.skip(static_cast<std::int64_t>(page_.size()));
    if (LogicalStream* stream = stream_of(page_)) {
      if (stream->vorbis) drop_repeated_headers(*stream);
      return true;
    }
    page_.clear();  // its headers were lost, so nothing can decode it
  }
}

void OggLinks::drop_repeated_headers(LogicalStream& stream) {
  const std::string_view page = page_;
  const std::string_view lengths = page.substr(page_header_bytes, segment_count(page));
  const std::string_view body = page.substr(page_header_bytes + lengths.size());
  std::string_view rest = body;
  const bool continues = (page[5] & 1) != 0;
  const bool continues_dropped = continues && stream.dropping;
  stream.in_packet = continues;

  std::string kept_lengths;
  std::string kept_body;
  bool dropped = false;  // until then, no bytes need copying
  for (const char stored : lengths) {
    const auto length = static_cast<unsigned char>(stored);
    if (!stream.in_packet) {
      stream.dropping = stream.packets == 3 && is_vorbis_header(rest.substr(0, length));
      stream.packets = std::min(stream.packets + 1, 3);
    }
    if (!stream.dropping) {
      kept_lengths += stored;
      if (dropped) kept_body += rest.substr(0, length);
    } else if (!std::exchange(dropped, true)) {
      kept_body = body.substr(0, body.size() - rest.size());
    }
    stream.in_packet = length == 255;
    rest.remove_prefix(length);
  }
  if (!dropped) return;
  if (kept_lengths.empty()) {
    page_.clear();
    return;
  }
  page_.resize(page_header_bytes);
  if (continues_dropped) page_[5] = static_cast<char>(page_[5] & ~1);
  page_[26] = static_cast<char>(kept_lengths.size());
  page_ += kept_lengths + kept_body;
  const std::uint32_t sum = page_checksum(page_);
  for (unsigned i = 0; i < 4; ++i) page_[checksum_offset + i] = static_cast<char>(sum >> (8 * i));
}

bool OggLinks::next_link() {
  if (!streams_.empty()) {
    while (load_page()) {
    }
  }
  streams_.clear();
  past_first_pages_ = false;
  page_.clear();
  page_read_ = 0;
  for (std::string_view page; !(page = find_page()).empty();) {
    if (begins_stream(page)) return load_page();
    source_.skip(static_cast<std::int64_t>(page.size()));
  }
  return false;
}

std::size_t OggLinks::read(std::span<std::uint8_t> target) {
  while (page_read_ == page_.size()) {
    if (!load_page()) return 0;
  }
  const std::size_t count = std::min(target.size(), page_.size() - page_read_);
  std::memcpy(target.data(), page_.data() + page_read_, count);
  page_read_ += count;
  return count;
}

std::optional<std::int64_t> OggLinks::last_granule() {
  constexpr std::int64_t longest_page = 65307;
  if (!source_.is_file() || streams_.size() != 1) return std::nullopt;
  const std::string tail =
      source_.read_at(std::max<std::int64_t>(source_.size() - longest_page, 0), longest_page);
  const std::size_t start = tail.rfind(page_mark);
  if (start == std::string::npos || tail.size() - start < page_header_bytes) return std::nullopt;
  const std::string_view page = std::string_view(tail).substr(start);
  if (stream_of(page) == nullptr ||
      page_checksum(page) != little_endian(page.substr(checksum_offset, 4))) {
    return std::nullopt;
  }
  return static_cast<std::int64_t>(little_endian(page.substr(6, 8)));
}

}  // namespace sonatlas::audio
