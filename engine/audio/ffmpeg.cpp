#include "engine/audio/ffmpeg.hpp"

#include <array>
#include <cstdio>
#include <mutex>
#include <utility>

#include "base/log.hpp"
#include "base/text.hpp"

namespace sonatlas::audio {
namespace {

thread_local Complaints* listening = nullptr;

void on_ffmpeg_message(void* /*source*/, int level, const char* format, va_list arguments) {
  if (level > AV_LOG_WARNING) return;
  std::array<char, 256> line{};
  std::vsnprintf(line.data(), line.size(), format, arguments);
  const std::string message = printable(trim(line.data()));
  log::debug("FFmpeg: {}", message);
  if (listening == nullptr) return;
  if (message.starts_with("DRM protected")) listening->encrypted = true;
  if (level <= AV_LOG_ERROR) {
    ++listening->errors;
    listening->last_error = message;
  }
}

}  // namespace

void free_input(AVIOContext* io) {
  av_free(io->buffer);
  avio_context_free(&io);
}

InputHandle make_input(void* self, int (*read)(void*, std::uint8_t*, int),
                       std::int64_t (*seek)(void*, std::int64_t, int)) {
  constexpr int buffer_bytes = 1 << 16;
  auto* buffer = static_cast<unsigned char*>(allocated(av_malloc(buffer_bytes)));
  AVIOContext* io = avio_alloc_context(buffer, buffer_bytes, 0, self, read, nullptr, seek);
  if (io == nullptr) av_free(buffer);
  return InputHandle(allocated(io));
}

std::string describe_status(int status) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(status, text.data(), text.size());
  return text.data();
}

ComplaintScope::ComplaintScope(Complaints& complaints)
    : outer_(std::exchange(listening, &complaints)) {
  static std::once_flag once;
  std::call_once(once, av_log_set_callback, on_ffmpeg_message);
}

ComplaintScope::~ComplaintScope() { listening = outer_; }

}  // namespace sonatlas::audio
