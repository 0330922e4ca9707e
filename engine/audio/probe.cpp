#include "engine/audio/probe.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "engine/audio/ffmpeg.hpp"

namespace sonatlas::audio {
namespace {

// A list of what is allowed, so that a later FFmpeg cannot add a format that opens other files.
constexpr const char* audio_formats =
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,dtshd,dv,eac3,flac,flv,iff,ircam,libopenmpt,loas,"
    "matroska,mlp,mov,mp3,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,nut,ogg,oma,rm,shn,sox,tak,truehd,"
    "tta,voc,vqf,w64,wav,wtv,wv,xwma";
constexpr const char* playlist_formats = "concat,dash,hls,imf,sdp";

bool is_one_of(const AVInputFormat* format, const char* names) {
  return av_match_list(format->name, names, ',') > 0;
}

// Returns whether there was a tag.
bool skip_id3v2(ByteSource& source) {
  const std::string_view header = source.peek(10);
  if (header.size() < 10 || !header.starts_with("ID3")) return false;
  std::int64_t length = 0;
  for (const char byte : header.substr(6)) length = length * 128 + (byte & 0x7F);
  const bool has_footer = (header[5] & 0x10) != 0;
  source.skip(length + (has_footer ? 20 : 10));
  return true;
}

// Padding that a tag does not own up to, or the missing start of a download.
void skip_zeros(ByteSource& source) {
  constexpr std::size_t longest_in_a_header = 8;  // MP4 begins with a length
  if (source.peek(longest_in_a_header).find_first_not_of('\0') != std::string_view::npos) return;
  for (std::string_view bytes; !(bytes = source.peek(2048)).empty();) {
    const std::size_t zeros = std::min(bytes.find_first_not_of('\0'), bytes.size());
    if (zeros == 0) return;
    source.skip(static_cast<std::int64_t>(zeros));
  }
}

const char* common_container(ByteSource& source) {
  const std::string_view head = source.peek(12);
  if (head.size() < 12) return nullptr;
  if (head.starts_with("OggS")) return "ogg";
  if (head.starts_with("fLaC")) return "flac";
  if (head.starts_with("RIFF") && head.substr(8) == "WAVE") return "wav";
  if (head.substr(4, 4) == "ftyp") return "mov";
  return nullptr;
}

constexpr std::size_t shortest_probe_bytes = 2048;

const AVInputFormat* ask_every_demuxer(ByteSource& source, std::size_t longest) {
  // Random bytes score 1 as MP3, and two whole frames score 5.
  constexpr int least_score = 5;
  const AVInputFormat* best = nullptr;
  int best_score = least_score - 1;
  for (std::size_t wanted = shortest_probe_bytes; wanted <= longest; wanted *= 2) {
    std::string bytes(source.peek(wanted));
    const std::size_t length = bytes.size();
    bytes.append(AVPROBE_PADDING_SIZE, '\0');
    const AVProbeData data{"", reinterpret_cast<unsigned char*>(bytes.data()),
                           static_cast<int>(length), nullptr};
    int score = 0;
    const AVInputFormat* format = av_probe_input_format3(&data, 1, &score);
    if (format != nullptr && score > best_score) {
      best = format;
      best_score = score;
    }
    // A live stream that is joined in mid-frame would take many seconds to score higher.
    const bool enough_of_stream = !source.is_file() && wanted >= 1 << 14;
    if (best_score + (enough_of_stream ? 1 : 0) > AVPROBE_SCORE_RETRY || length < wanted) break;
  }
  return best;
}

// Spares the common formats FFmpeg's probe, which asks some 350 demuxers in turn.
const AVInputFormat* recognise_format(ByteSource& source) {
  if (const char* name = common_container(source)) return av_find_input_format(name);
  if (begins_with_frames(source.peek(4400), mpeg_frame_bytes)) return av_find_input_format("mp3");
  return ask_every_demuxer(source, source.is_file() ? 1 << 20 : 1 << 17);
}

[[noreturn]] void refuse_format(const AVInputFormat* format, std::string_view head) {
  if (head.starts_with("CTENFDAM") || head.starts_with("\x7C\xD5\x32\xEB\x86\x02\x7F\x4B") ||
      (format != nullptr && is_one_of(format, "aa"))) {
    throw UnreadableAudio("encrypted (DRM)");
  }
  if (head.starts_with("#EXTM3U") || (format != nullptr && is_one_of(format, playlist_formats))) {
    throw UnreadableAudio("no audio: it is a playlist that points to other files or URLs");
  }
  if (head.starts_with("MThd")) throw UnreadableAudio(std::string(midi_refusal));
  if (format != nullptr && std::string_view(format->name).ends_with("_pipe")) {
    throw UnreadableAudio("no audio: it is a picture");
  }
  if (std::none_of(head.begin(), head.end(), [](unsigned char c) { return c < '\t'; }) &&
      is_utf8(head)) {
    throw UnreadableAudio("no audio: it is text");
  }
  throw UnreadableAudio("unreadable: no audio in any known format");
}

}  // namespace

bool skip_leading_tags(ByteSource& source) {
  bool tagged = false;
  for (skip_zeros(source); skip_id3v2(source); skip_zeros(source)) tagged = true;
  return tagged;
}

bool is_common_container(ByteSource& source) { return common_container(source) != nullptr; }

// The whole probe takes half as long as a clip's analysis. A file that was cut within a frame is
// spared it, as a container's header before those frames would show in the first bytes.
bool is_bare_mpeg_audio(ByteSource& source, std::size_t first_frame) {
  if (first_frame < shortest_probe_bytes) {
    const AVInputFormat* claimant = ask_every_demuxer(source, shortest_probe_bytes);
    if (claimant == nullptr || is_one_of(claimant, "mp3")) return true;
  }
  const AVInputFormat* format = recognise_format(source);
  return format != nullptr && is_one_of(format, "mp3");
}

bool is_other_audio(ByteSource& source) {
  const AVInputFormat* format = recognise_format(source);
  return format != nullptr && is_one_of(format, audio_formats) && !is_one_of(format, "mp3");
}

const AVInputFormat* probe_format(ByteSource& source) {
  const bool tagged = skip_leading_tags(source);
  if (source.peek(1).empty()) {
    if (tagged || (source.is_file() && source.size() == 0)) {
      throw UnreadableAudio("no audio: only tags");
    }
    throw UnreadableAudio(source.position() > 0 ? "no audio: only zero bytes" : "empty stream");
  }
  const AVInputFormat* format = recognise_format(source);
  if (format == nullptr || !is_one_of(format, audio_formats)) {
    refuse_format(format, source.peek(256));
  }
  return format;
}

bool is_shorter_than_declared(ByteSource& file) {
  const std::string head = file.read_at(0, 12);
  if (head.size() < 12) return false;
  std::uint64_t declared = 0;
  if (head.starts_with("RIFF")) declared = little_endian(head.substr(4, 4));
  if (head.starts_with("FORM")) declared = big_endian(head.substr(4, 4));
  if (head.starts_with(".snd")) declared = big_endian(head.substr(8, 4));
  // Programs that write to a pipe declare about 2 or 4 GiB, and many miscount the header.
  constexpr std::uint64_t placeholder = 0x7F000000;
  constexpr std::uint64_t slack = 256;
  return declared < placeholder && declared > static_cast<std::uint64_t>(file.size()) + slack;
}

bool has_index_at_end(ByteSource& source) {
  constexpr std::uint64_t farthest = 1 << 20;
  constexpr std::uint64_t surely_buffered = 1 << 13;
  for (std::uint64_t atom = 0; atom < farthest;) {
    const std::string_view head = source.peek(atom + 8);
    if (head.size() < atom + 8) break;
    const std::uint64_t length = big_endian(head.substr(atom, 4));
    // Lengths of 0 and 1 stand for longer ones.
    if (head.ends_with("mdat")) return length < 8 || length > surely_buffered;
    if (head.ends_with("moov") || length < 8) break;
    atom += length;
  }
  return false;
}

bool begins_with_frames(std::string_view bytes, std::size_t (*frame_bytes)(std::string_view)) {
  for (int frame = 0; frame < 4; ++frame) {
    const std::size_t length = frame_bytes(bytes);
    if (length == 0) return false;
    bytes.remove_prefix(std::min(length, bytes.size()));
  }
  return true;
}

}  // namespace sonatlas::audio
