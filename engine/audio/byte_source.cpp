#include "engine/audio/byte_source.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <system_error>

namespace sonatlas::audio {
namespace {

std::span<std::uint8_t> writable(std::string& bytes) {
  return {reinterpret_cast<std::uint8_t*>(bytes.data()), bytes.size()};
}

}  // namespace

FailedRead::FailedRead()
    : UnreadableAudio("unreadable: " + std::generic_category().message(errno)) {}

ByteSource::ByteSource(const Path& path, Pulse* pulse) : pulse_(pulse) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) throw FailedRead();
  // Opening a pipe or a device could wait for ever.
  if (!S_ISREG(status.st_mode)) throw UnreadableAudio("unreadable: not a regular file");
  if (status.st_size == 0) throw UnreadableAudio("empty file");
  descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor_ < 0) throw FailedRead();
  end_ = status.st_size;
}

ByteSource::ByteSource(ByteReader reader, Pulse* pulse)
    : pulse_(pulse), reader_(std::move(reader)) {}

ByteSource::~ByteSource() {
  if (is_file()) close(descriptor_);
}

void ByteSource::beat() {
  if (pulse_ == nullptr) return;
  pulse_->beats.fetch_add(1, std::memory_order_relaxed);
  if (pulse_->cancel.load(std::memory_order_relaxed)) throw Interrupted();
}

std::size_t ByteSource::read_file_at(std::int64_t offset, std::span<std::uint8_t> target) {
  const auto wanted =
      std::clamp<std::int64_t>(end_ - offset, 0, static_cast<std::int64_t>(target.size()));
  std::int64_t done = 0;
  while (done < wanted) {
    beat();
    const ssize_t count = pread(descriptor_, target.data() + done, wanted - done, offset + done);
    if (count == 0) break;
    if (count < 0 && errno != EINTR) throw FailedRead();
    done += std::max<ssize_t>(count, 0);
  }
  return done;
}

std::size_t ByteSource::fetch(std::span<std::uint8_t> target) {
  std::size_t count = 0;
  if (is_file()) {
    count = read_file_at(next_, target);
  } else if (!reader_ended_) {
    beat();
    count = reader_(target);
    reader_ended_ = count == 0;
  }
  next_ += static_cast<std::int64_t>(count);
  return count;
}

std::size_t ByteSource::read(std::span<std::uint8_t> target) {
  if (buffered() == 0) return fetch(target);
  const std::size_t count = std::min<std::size_t>(target.size(), buffered());
  std::memcpy(target.data(), ahead_.data() + consumed_, count);
  consumed_ += count;
  return count;
}

std::string_view ByteSource::peek(std::size_t count) {
  constexpr std::size_t least_fetch = 1 << 15;
  while (ahead_.size() - consumed_ < count) {
    ahead_.erase(0, consumed_);
    consumed_ = 0;
    const std::size_t held = ahead_.size();
    ahead_.resize(std::max(count, held + least_fetch));
    const std::size_t fetched = fetch(writable(ahead_).subspan(held));
    ahead_.resize(held + fetched);
    if (fetched == 0) break;
  }
  return std::string_view(ahead_).substr(consumed_, count);
}

void ByteSource::skip(std::int64_t count) {
  if (is_file() && count > buffered()) {
    seek(std::min(position() + count, size()));
    return;
  }
  while (count > 0) {
    const std::size_t step = peek(std::min<std::int64_t>(count, 1 << 16)).size();
    if (step == 0) return;
    consumed_ += step;
    count -= static_cast<std::int64_t>(step);
  }
}

void ByteSource::seek(std::int64_t offset) {
  ahead_.clear();
  consumed_ = 0;
  next_ = start_ + offset;
}

std::string ByteSource::read_at(std::int64_t offset, std::int64_t count) {
  if (offset < 0 || offset >= size()) return {};
  std::string bytes(std::min(count, size() - offset), '\0');
  bytes.resize(read_file_at(start_ + offset, writable(bytes)));
  return bytes;
}

void ByteSource::narrow(std::int64_t offset, std::int64_t count) {
  start_ += offset;
  end_ = start_ + count;
  seek(0);
}

std::uint64_t little_endian(std::string_view bytes) {
  return big_endian(std::string(bytes.rbegin(), bytes.rend()));
}

std::uint64_t big_endian(std::string_view bytes) {
  std::uint64_t value = 0;
  for (const char byte : bytes) value = value << 8U | static_cast<unsigned char>(byte);
  return value;
}

}  // namespace sonatlas::audio
