// The bytes of one file or stream: all that FFmpeg is ever given.
#pragma once

#include <string>
#include <string_view>

#include "engine/audio/decoder.hpp"

namespace sonatlas::audio {

// The system would not give the file's bytes, for the reason in errno. Unlike bad audio, that may
// pass.
class FailedRead : public UnreadableAudio {
 public:
  FailedRead();
};

class ByteSource {
 public:
  // Throws UnreadableAudio unless it is a regular file with something in it.
  ByteSource(const Path& path, Pulse* pulse);
  ByteSource(ByteReader reader, Pulse* pulse);
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  ~ByteSource();

  bool is_file() const { return descriptor_ >= 0; }

  // Shows the watchdog that work goes on, or throws Interrupted.
  void beat();

  // At least one byte, unless at the end.
  std::size_t read(std::span<std::uint8_t> target);
  // The next `count` bytes, or all that are left, without consuming them. Valid until the next
  // call.
  std::string_view peek(std::size_t count);
  void skip(std::int64_t count);

  // For files only. Offsets count from the start of the window, at first the whole file.
  std::int64_t size() const { return end_ - start_; }
  std::int64_t position() const { return next_ - start_ - buffered(); }
  void seek(std::int64_t offset);
  // Shorter than `count` where the window ends.
  std::string read_at(std::int64_t offset, std::int64_t count);
  // Hides what lies outside, and seeks to the new start.
  void narrow(std::int64_t offset, std::int64_t count);

 private:
  std::int64_t buffered() const { return static_cast<std::int64_t>(ahead_.size() - consumed_); }
  std::size_t read_file_at(std::int64_t offset, std::span<std::uint8_t> target);
  std::size_t fetch(std::span<std::uint8_t> target);

  Pulse* pulse_;
  ByteReader reader_;
  bool reader_ended_ = false;
  int descriptor_ = -1;
  std::int64_t start_ = 0;
  std::int64_t end_ = 0;
  std::int64_t next_ = 0;
  std::string ahead_;
  std::size_t consumed_ = 0;
};

// Of up to 8 bytes.
std::uint64_t little_endian(std::string_view bytes);
std::uint64_t big_endian(std::string_view bytes);

}  // namespace sonatlas::audio
