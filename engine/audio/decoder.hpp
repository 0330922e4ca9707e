// Any audio, video or MIDI file, or a stream of audio, to blocks of samples.
//
//   Decoder decoder(path);
//   for (auto block = decoder.read(); !block.empty(); block = decoder.read()) use(block);
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/error.hpp"
#include "base/files.hpp"
#include "engine/audio/options.hpp"
#include "engine/audio/tag_details.hpp"

namespace sonatlas::midi {
struct Score;
}

namespace sonatlas::audio {

// The input gives no song. The text is the reason, without the file's name.
class UnreadableAudio : public Error {
 public:
  using Error::Error;
};

// The reason for MIDI where only audio was wanted.
inline constexpr std::string_view midi_refusal = "no audio: it is a MIDI file";

// UTF-8 on one line; empty where the file does not say.
struct Tags {
  std::string title;
  std::string artist;
  std::string album;
  std::string cue_sheet;  // unlike those, as it was written: any bytes, and many lines
  TagDetails details;

  bool operator==(const Tags&) const = default;
};

struct Chapter {
  double start_seconds = 0;
  std::string title;
  std::string artist;
};

// Shared with a watchdog. It is lock-free, so it may lie in memory shared between processes.
struct Pulse {
  std::atomic<std::uint64_t> beats{0};  // rises with every read and every packet
  std::atomic<bool> cancel{false};      // makes the decoder throw Interrupted
  std::atomic<bool> on_backend{
      false};  // while it waits for a device, which is no fault of the file
};

// Waits for at least one byte, and returns how many it wrote: 0 at the end. What it throws comes
// out of the Decoder's constructor or read().
using ByteReader = std::function<std::size_t(std::span<std::uint8_t>)>;

// The defaults suit analysis: mono, at the file's own rate up to 48 kHz.
struct SampleFormat {
  bool stereo = false;  // left and right, interleaved
  int rate_hz = 0;
};

class Decoder {
 public:
  // Both decode the first frame, and throw UnreadableAudio if there is none. Nothing else is ever
  // opened, whatever the bytes say. `pulse` must outlive the Decoder.
  explicit Decoder(const Path& path, const DecodeOptions& options = {}, Pulse* pulse = nullptr,
                   SampleFormat format = {});
  // A stream, which is never sought and may be endless.
  explicit Decoder(ByteReader reader, Pulse* pulse = nullptr, SampleFormat format = {});
  Decoder(Decoder&&) noexcept;
  Decoder& operator=(Decoder&&) noexcept;
  ~Decoder();

  // Constant: whatever changes in mid-stream is converted to it.
  int rate_hz() const;
  // A file's first tags; a stream's latest, which change with each link of a chained Ogg.
  const Tags& tags() const;
  // Of a file, in time order.
  const std::vector<Chapter>& chapters() const;
  // FFmpeg's names, such as "ogg" and "vorbis".
  std::string container() const;
  std::string codec() const;
  // What the header claims, or 0. Good for a progress bar only.
  double declared_seconds() const;
  // Of a MIDI file, which is played on one plain instrument; else null.
  std::shared_ptr<const midi::Score> score() const;

  // The next finite samples, some thousands of them, valid until the next call. Empty at the end.
  // Throws UnreadableAudio past a limit, or when the disk fails.
  std::span<const float> read();

  // The damage met so far, as one line, or empty. Complete once read() has come to the end.
  std::string warning() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

// Without decoding more than a frame. Throws UnreadableAudio if the file cannot be read.
Tags read_tags(const Path& path);

}  // namespace sonatlas::audio
