#include "engine/audio/mpeg_header.hpp"

#include "engine/audio/byte_source.hpp"
#include "kernels/mp3/standard.hpp"

namespace sonatlas::audio {

std::optional<MpegHeader> MpegHeader::at(std::string_view bytes) {
  if (bytes.size() < 4 || bytes[0] != '\xFF') return {};
  const auto word = static_cast<int>(big_endian(bytes.substr(1, 3)));
  const int version = word >> 19 & 3;  // 3: MPEG-1, 2: MPEG-2, 0: MPEG-2.5
  const int layer = 4 - (word >> 17 & 3);
  const int bitrate_index = word >> 12 & 15;
  const int rate = word >> 10 & 3;
  const int mode = word >> 6 & 3;
  if (word >> 21 != 7 || version == 1 || (layer != 2 && layer != 3) || bitrate_index == 15 ||
      rate == 3) {
    return {};
  }
  static constexpr std::array<std::array<int, 15>, 3> kilobits = {
      {{0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
       {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
       {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160}}};
  return MpegHeader{.layer = layer,
                    .rate_index = rate + (version == 0 ? 6 : 3 * (3 - version)),
                    .kilobits = kilobits[version == 3 ? layer - 2 : 2][bitrate_index],
                    .padding = word >> 9 & 1,
                    .channels = mode == 3 ? 1 : 2,
                    .stereo = mode == 1 ? word >> 4 & 3 : 0,
                    .has_crc = (word >> 16 & 1) == 0};
}

bool MpegHeader::mpeg1() const { return rate_index < mp3::mpeg1_rates; }

int MpegHeader::rate_hz() const { return mp3::rate_bands[rate_index].rate_hz; }

std::size_t MpegHeader::frame_bytes(std::size_t free_bytes) const {
  if (kilobits == 0) return free_bytes == 0 ? 0 : free_bytes + padding;
  const int samples = layer == 3 && !mpeg1() ? 576 : 1152;
  return samples * 125 * kilobits / rate_hz() + padding;
}

std::size_t mpeg_frame_bytes(std::string_view bytes) {
  const std::optional<MpegHeader> header = MpegHeader::at(bytes);
  return header ? header->frame_bytes() : 0;
}

}  // namespace sonatlas::audio
