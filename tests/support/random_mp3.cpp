#include "tests/support/random_mp3.hpp"

#include <gtest/gtest.h>

#include "engine/audio/mpeg_header.hpp"
#include "tests/support/files.hpp"
#include "tests/support/mp3.hpp"

namespace sonatlas::test {
namespace {

std::string as_text(const check::BitString& bits) { return {bits.bytes.begin(), bits.bytes.end()}; }

std::string frame_header(const check::Mp3Style& style, int stereo, Index bit_rate_index,
                         Index padding, bool with_crc) {
  check::BitString bits;
  bits.put(0x7FF, 11);
  bits.put(std::array{3, 2, 0}[style.rate_index / 3], 2);
  bits.put(1, 2);
  bits.put(with_crc ? 0 : 1, 1);
  bits.put(bit_rate_index, 4);
  bits.put(style.rate_index % 3, 2);
  bits.put(2 * padding, 2);
  bits.put(style.channels == 1 ? 3 : 1, 2);
  bits.put(stereo, 2);
  bits.put(0, 4);
  return as_text(bits);
}

std::string side_information(std::span<const Mp3Part> parts, int channels, bool mpeg1,
                             Index main_data_begin) {
  check::BitString bits;
  bits.put(main_data_begin, mpeg1 ? 9 : 8);
  bits.put(0x15, mpeg1 ? (channels == 1 ? 5 : 3) : channels);  // private
  for (int channel = 0; mpeg1 && channel < channels; ++channel) {
    bits.put(parts[channels + channel].shared, 4);
  }
  const int length = mpeg1 ? 59 : 63;
  for (const Mp3Part& part : parts) bits.put(part.side >> (64 - length), length);
  return as_text(bits);
}

// Bit by bit, as the standard's shift register has it.
std::string frame_check(std::string_view bytes) {
  unsigned state = 0xFFFF;
  for (std::size_t i = 0; i < 8 * bytes.size(); ++i) {
    const unsigned feedback = (state >> 15U ^ bytes[i / 8] >> (7 - i % 8)) & 1U;
    state = state << 1U ^ feedback * 0x8005;
  }
  return {static_cast<char>(state >> 8U), static_cast<char>(state)};
}

}  // namespace

std::string random_mp3_frames(std::uint64_t seed, check::Mp3Style style, bool with_crc) {
  Random random(seed);
  style.most_part_bits = std::min(style.most_part_bits, 3600 / style.channels);
  const check::RandomMp3 stream = check::random_mp3(random, style);
  const bool mpeg1 = style.rate_index < mp3::mpeg1_rates;
  const Index frame_parts = std::ssize(stream.parts) / style.frames;

  std::vector<std::pair<std::string, Index>> heads_and_room;
  std::string main_data;
  Index room = 0;  // for main data, in the frames so far
  for (Index frame = 0; frame < style.frames; ++frame) {
    const auto parts = std::span(stream.parts).subspan(frame * frame_parts, frame_parts);
    const Index begin = std::min<Index>(room - std::ssize(main_data), mpeg1 ? 511 : 255);
    main_data.resize(room - begin, '\xFF');  // ancillary data
    const Index end_bit = parts.back().first_bit + static_cast<Index>(parts.back().side >> 52U);
    main_data.append(stream.main_data.begin() + parts.front().first_bit / 8,
                     stream.main_data.begin() + (end_bit + 7) / 8);

    const std::string side = side_information(parts, style.channels, mpeg1, begin);
    std::string head;
    Index added = 0;
    for (Index index = 1 + random.below(1 + random.below(14));
         added <= 0 || room + added < std::ssize(main_data); ++index) {
      if (index == 15) fail("frame {} fits no bit rate", frame);
      head = frame_header(style, parts[0].stereo, index, random.below(2), with_crc);
      if (with_crc) head += frame_check(head.substr(2).append(side));
      head += side;
      added = static_cast<Index>(audio::mpeg_frame_bytes(head)) - std::ssize(head);
    }
    room += added;
    heads_and_room.emplace_back(head, added);
  }
  main_data.resize(room);
  std::string frames;
  Index taken = 0;
  for (const auto& [head, count] : heads_and_room) {
    frames += head + main_data.substr(std::exchange(taken, taken + count), count);
  }
  return frames;
}

// Blocks keep to the order in which their windows fit. In any other, FFmpeg 5.1 departs from the
// standard's formulas: before a short block, it drops the last third of what is to be overlapped.
void expect_accurate_random_streams(Backend& backend, Index frames) {
  const TempFolder folder;
  std::uint64_t seed = 0;
  for (int rate = 0; rate < mp3::rate_count; ++rate) {
    for (const auto& [channels, with_crc] : {std::pair{1, rate % 2 == 0}, {2, false}, {2, true}}) {
      SCOPED_TRACE(fmt::format("rate {}, {} channels, CRC {}", rate, channels, with_crc));
      check::Mp3Style style{.rate_index = rate, .channels = channels, .frames = frames};
      // There the oracle is mpg123, which departs from FFmpeg on random joint stereo.
      style.joint_stereo = mp3::rate_bands[rate].rate_hz != 24000;
      write_file(folder / "random.mp3", random_mp3_frames(++seed, style, with_crc));
      expect_full_accuracy(backend, folder / "random.mp3");
    }
  }
}

}  // namespace sonatlas::test
