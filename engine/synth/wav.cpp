#include <algorithm>
#include <cmath>

#include "engine/synth/synth.hpp"

namespace sonatlas::synth {
namespace {

void append_little_endian(std::string& bytes, std::uint32_t value, int size) {
  for (int i = 0; i < size; ++i, value >>= 8U) bytes += static_cast<char>(value & 0xFFU);
}

std::string riff_chunk(std::string_view name, const std::string& content) {
  std::string bytes(name);
  append_little_endian(bytes, static_cast<std::uint32_t>(content.size()), 4);
  bytes += content;
  if (content.size() % 2 != 0) bytes += '\0';
  return bytes;
}

}  // namespace

std::string wav_bytes(std::span<const float> samples, int rate_hz, int channels,
                      const WavTags& tags) {
  std::string format;
  append_little_endian(format, 1, 2);  // PCM
  append_little_endian(format, channels, 2);
  append_little_endian(format, rate_hz, 4);
  append_little_endian(format, rate_hz * channels * 2, 4);
  append_little_endian(format, channels * 2, 2);
  append_little_endian(format, 16, 2);

  std::string info;
  for (const auto& [name, text] :
       {std::pair{"INAM", tags.title}, {"IART", tags.artist}, {"IPRD", tags.album}}) {
    if (!text.empty()) info += riff_chunk(name, text + '\0');
  }

  std::string data;
  data.reserve(samples.size() * 2);
  for (const float sample : samples) {
    const auto value = std::lrint(std::clamp(sample, -1.0F, 1.0F) * 32767);
    append_little_endian(data, static_cast<std::uint32_t>(value), 2);
  }
  return riff_chunk("RIFF", "WAVE" + riff_chunk("fmt ", format) +
                                (info.empty() ? "" : riff_chunk("LIST", "INFO" + info)) +
                                riff_chunk("data", data));
}

}  // namespace sonatlas::synth
