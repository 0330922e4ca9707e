#include "engine/audio/signature.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "engine/audio/probe.hpp"

namespace sonatlas::audio {
namespace {

struct Signature {
  std::size_t offset;
  std::string_view bytes;
};

// Those that text could begin with go on into the next field.
constexpr std::array<Signature, 17> audio_signatures = {{{0, "ID3\2"},
                                                         {0, "ID3\3"},
                                                         {0, "ID3\4"},
                                                         {0, "OggS"},
                                                         {0, "fLaC"},
                                                         {0, "wvpk"},
                                                         {0, {".snd\0", 5}},
                                                         {0, {"caff\0", 5}},
                                                         {0, "TTA1"},
                                                         {0, "MPCK"},
                                                         {0, "MAC \x96\x0F"},
                                                         {0, "\x30\x26\xB2\x75\x8E\x66"},  // ASF
                                                         {0, "\x1A\x45\xDF\xA3"},  // Matroska
                                                         {8, "WAVE"},
                                                         {8, "AVI LIST"},
                                                         {8, "AIFF"},
                                                         {8, "AIFC"}}};

bool has_at(std::string_view head, std::size_t offset, std::string_view bytes) {
  return head.substr(std::min(offset, head.size())).starts_with(bytes);
}

std::size_t adts_frame_bytes(std::string_view bytes) {
  if (bytes.size() < 7 || (big_endian(bytes.substr(0, 2)) & 0xFFF6U) != 0xFFF0) return 0;
  return big_endian(bytes.substr(3, 3)) >> 5U & 0x1FFFU;
}

std::size_t transport_packet_bytes(std::string_view bytes) {
  return bytes.starts_with('\x47') ? 188 : 0;
}

}  // namespace

bool has_audio_signature(const Path& path) {
  // WavPack's correction files look like WavPack, and hold no audio of their own.
  if (lower_case(path.extension().native()) == ".wvc") return false;
  std::string head;
  try {
    head = ByteSource(path, nullptr).read_at(0, 8192);
  } catch (const UnreadableAudio&) {
    return false;
  }
  if (std::none_of(head.begin(), head.end(), [](unsigned char c) { return c < '\t'; }))
    return false;
  if (has_at(head, 4, "ftyp")) {  // photographs use MP4's boxes too
    return !has_at(head, 8, "hei") && !has_at(head, 8, "avi") && !has_at(head, 8, "mif") &&
           !has_at(head, 8, "crx");
  }
  return std::any_of(
             audio_signatures.begin(), audio_signatures.end(),
             [&](const Signature& known) { return has_at(head, known.offset, known.bytes); }) ||
         begins_with_frames(head, mpeg_frame_bytes) || begins_with_frames(head, adts_frame_bytes) ||
         begins_with_frames(head, transport_packet_bytes);
}

}  // namespace sonatlas::audio
