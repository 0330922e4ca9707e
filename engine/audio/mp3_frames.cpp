#include "engine/audio/mp3_frames.hpp"

#include <algorithm>

#include "kernels/mp3/side_info.hpp"

namespace sonatlas::audio {
namespace {

constexpr std::size_t longest_frame_bytes = 5761;  // free format: 640 kbit/s at 8 kHz
constexpr std::size_t longest_head_bytes = 4 + 2 + 32;
constexpr Index reservoir_bytes = 511;

std::optional<MpegHeader> layer3_header(std::string_view bytes) {
  const std::optional<MpegHeader> header = MpegHeader::at(bytes);
  return header && header->layer == 3 ? header : std::nullopt;
}

bool is_run(std::string_view bytes, const MpegHeader& first, std::size_t free_bytes) {
  for (int frame = 0; frame < 4; ++frame) {
    const std::optional<MpegHeader> header = layer3_header(bytes);
    if (!header || header->rate_index != first.rate_index ||
        (header->kilobits == 0) != (free_bytes > 0)) {
      return false;
    }
    bytes.remove_prefix(std::min(header->frame_bytes(free_bytes), bytes.size()));
  }
  return true;
}

// Only the distance to the next header tells the length of a frame in free format.
std::size_t find_free_bytes(std::string_view bytes, const MpegHeader& first) {
  bytes = bytes.substr(0, 4 * longest_frame_bytes);
  for (std::size_t next = bytes.find('\xFF', longest_head_bytes + 1); next < longest_frame_bytes;
       next = bytes.find('\xFF', next + 1)) {
    if (is_run(bytes, first, next - first.padding)) return next - first.padding;
  }
  return 0;
}

// CRC-16 with the polynomial 0x8005, over the header's last two bytes and the side information.
bool check_holds(std::string_view frame, std::string_view side) {
  static constexpr auto steps = [] {
    std::array<std::uint16_t, 256> table{};
    for (unsigned byte = 0; byte < table.size(); ++byte) {
      unsigned value = byte << 8U;
      for (int bit = 0; bit < 8; ++bit) value = value << 1U ^ ((value & 0x8000) != 0 ? 0x8005 : 0);
      table[byte] = value & 0xFFFF;
    }
    return table;
  }();
  std::uint16_t crc = 0xFFFF;
  for (const std::string_view bytes : {frame.substr(2, 2), side}) {
    for (const unsigned char byte : bytes) crc = crc << 8U ^ steps[crc >> 8U ^ byte];
  }
  return crc == big_endian(frame.substr(4, 2));
}

}  // namespace

std::optional<FrameRun> find_frames(ByteSource& source, std::size_t farthest) {
  // Each costs a search, and bytes can be made to hold thousands.
  int free_headers_left = 64;
  const std::string_view bytes = source.peek(farthest + 4 * longest_frame_bytes);
  for (std::size_t at = bytes.find('\xFF'); at <= farthest; at = bytes.find('\xFF', at + 1)) {
    const std::optional<MpegHeader> first = layer3_header(bytes.substr(at));
    if (!first) continue;
    const bool free = first->kilobits == 0 && free_headers_left-- > 0;
    const std::size_t free_bytes = free ? find_free_bytes(bytes.substr(at), *first) : 0;
    if (is_run(bytes.substr(at), *first, free_bytes)) return FrameRun{at, free_bytes};
  }
  return {};
}

Mp3Frames::Mp3Frames(ByteSource& source, FrameRun run, Index bytes)
    : source_(source), free_bytes_(run.free_bytes) {
  const auto offset = static_cast<Index>(run.offset);
  source_.skip(offset);
  const auto next_header = [&] { return layer3_header(source_.peek(4)).value_or(first_); };
  first_ = next_header();
  const std::string_view frame = source_.peek(first_.frame_bytes(free_bytes_));
  if (const std::optional<Mp3Info> info = read_mp3_info(frame, first_, bytes - offset)) {
    info_ = *info;
    source_.skip(std::ssize(frame));
    first_ = next_header();
  }
}

Mp3Batch Mp3Frames::next(Index granules) {
  const Index dropped = std::max(spent_, filled_ - reservoir_bytes);
  main_data_.resize(filled_);
  main_data_.erase(main_data_.begin(), main_data_.begin() + dropped);
  spent_ = 0;
  parts_.clear();
  while (!ended_ && std::ssize(parts_) < granules * first_.channels) ended_ = !take_frame();
  filled_ = std::ssize(main_data_);
  main_data_.resize(filled_ + Mp3Batch::padding_bytes);
  return {first_.rate_index, first_.channels, parts_, main_data_};
}

bool Mp3Frames::take_frame() {
  const std::optional<MpegHeader> header = layer3_header(source_.peek(4));
  const std::size_t length = header ? header->frame_bytes(free_bytes_) : 0;
  if (!header || length == 0) {
    pass_over_tail();
    return false;
  }
  if (header->rate_index != first_.rate_index || header->channels != first_.channels) {
    throw LeftToFfmpeg("its rate or its number of channels changes");
  }
  const std::string_view frame = source_.peek(length);
  const std::size_t side_start = header->has_crc ? 6 : 4;
  const std::size_t data_start = side_start + header->side_bytes();
  cut_off_ = frame.size() < length;
  if (frame.size() < data_start) {
    if (!cut_off_) throw LeftToFfmpeg("a frame is shorter than its side information");
    return false;
  }
  const std::string_view side = frame.substr(side_start, header->side_bytes());
  if (header->has_crc) ++(check_holds(frame, side) ? good_checks_ : bad_checks_);
  take_parts(*header, side, frame.substr(data_start));
  source_.skip(std::ssize(frame));
  return !cut_off_;
}

// A granule whose bits lie before the stream's start or past its end is silent.
void Mp3Frames::take_parts(const MpegHeader& header, std::string_view side, std::string_view data) {
  std::array<std::uint8_t, longest_head_bytes + 16> bits{};
  std::ranges::copy(side, bits.begin());
  const int channels = header.channels;
  const bool mpeg1 = header.mpeg1();
  std::uint64_t head = mp3::bits_at(bits.data(), 0);
  Index position = 8 * (std::ssize(main_data_) - mp3::take_bits(head, mpeg1 ? 9 : 8));
  const int private_bits = mpeg1 ? 7 - 2 * channels : channels;
  mp3::take_bits(head, private_bits);
  int at = mpeg1 ? 9 + private_bits + 4 * channels : 8 + private_bits;
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(data.data());
  main_data_.insert(main_data_.end(), bytes, bytes + data.size());

  for (int granule = 0; granule < header.granules(); ++granule) {
    const bool begins_too_early = position < 8 * spent_;
    if (begins_too_early && sounded_) throw LeftToFfmpeg("its bit reservoir is broken");
    for (int channel = 0; channel < channels; ++channel, at += mpeg1 ? 59 : 63) {
      const std::uint64_t fields = (mp3::bits_at(bits.data(), at) & 0xFFFFFFFF00000000) |
                                   mp3::bits_at(bits.data(), at + 32) >> 32U;
      parts_.push_back(
          {.side = fields,
           .first_bit = static_cast<std::uint32_t>(position),
           .stereo = static_cast<std::uint16_t>(header.stereo),
           .shared = static_cast<std::uint16_t>(granule == 1 ? mp3::take_bits(head, 4) : 0)});
      position += static_cast<Index>(fields >> 52U);
    }
    const bool ends_too_late = position > 8 * std::ssize(main_data_);
    if (ends_too_late && !cut_off_) throw LeftToFfmpeg("a granule is longer than its frame");
    if (begins_too_early || ends_too_late) {
      std::fill(parts_.end() - channels, parts_.end(), Mp3Part{});
    }
    sounded_ = sounded_ || !begins_too_early;
  }
  spent_ = std::clamp((position + 7) / 8, spent_, std::ssize(main_data_));
}

void Mp3Frames::pass_over_tail() {
  constexpr std::size_t longest_tail_bytes = 1 << 20;
  if (source_.peek(1).empty()) return;  // the usual end needs no room for a tail
  const std::string_view tail = source_.peek(longest_tail_bytes);
  if (tail.size() == longest_tail_bytes) throw LeftToFfmpeg("there is junk between its frames");
  // Any two frames in a row are audio to FFmpeg, of whatever layer.
  for (std::size_t at = tail.find('\xFF'); at < tail.size(); at = tail.find('\xFF', at + 1)) {
    const std::optional<MpegHeader> header = MpegHeader::at(tail.substr(at));
    const std::size_t length = header ? header->frame_bytes(free_bytes_) : 0;
    if (length > 0 && MpegHeader::at(tail.substr(std::min(at + length, tail.size())))) {
      throw LeftToFfmpeg("there is junk between its frames");
    }
  }
  cut_off_ = tail.size() < 4 && tail.starts_with('\xFF');
  // A tag that is cut short, or has padding after it, was not found from the file's end.
  const std::string_view rest = tail.substr(std::min(tail.find_first_not_of('\0'), tail.size()));
  const bool is_tag = rest.starts_with("TAG") || rest.starts_with("APETAGEX");
  // More zeros than any padding are the rest of a download that stopped.
  constexpr std::size_t longest_padding_bytes = 4096;
  junk_at_end_ =
      (!cut_off_ && !rest.empty() && !is_tag) || tail.size() - rest.size() > longest_padding_bytes;
}

Damage Mp3Frames::damage() const {
  // Some encoders get every check wrong, but for chance.
  const int failed_checks = bad_checks_ < good_checks_ ? bad_checks_ : 0;
  return {.bad_packets = failed_checks + (junk_at_end_ ? 1 : 0), .cut_off = cut_off_};
}

}  // namespace sonatlas::audio
