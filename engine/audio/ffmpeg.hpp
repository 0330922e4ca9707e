// FFmpeg's headers, handles and messages. Private to the engine.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/avstring.h>
#include <libswresample/swresample.h>
}

#include <new>
#include <string>

#include "base/handle.hpp"

namespace sonatlas::audio {

using FrameHandle = Handle<AVFrame, av_frame_free>;
using PacketHandle = Handle<AVPacket, av_packet_free>;
using CodecHandle = Handle<AVCodecContext, avcodec_free_context>;
using ResamplerHandle = Handle<SwrContext, swr_free>;

template <class T>
T* allocated(T* pointer) {
  if (pointer == nullptr) throw std::bad_alloc();
  return pointer;
}

void free_input(AVIOContext* io);
using InputHandle = Handle<AVIOContext, free_input>;

// Bytes that come from callbacks. `seek` may be null.
InputHandle make_input(void* self, int (*read)(void*, std::uint8_t*, int),
                       std::int64_t (*seek)(void*, std::int64_t, int));

std::string describe_status(int status);

// FFmpeg steps over most damage, and tells only its log.
struct Complaints {
  int errors = 0;
  std::string last_error;
  bool encrypted = false;
};

// Collects what FFmpeg says on this thread while it lives. None of it reaches standard error.
class ComplaintScope {
 public:
  explicit ComplaintScope(Complaints& complaints);
  ComplaintScope(const ComplaintScope&) = delete;
  ComplaintScope& operator=(const ComplaintScope&) = delete;
  ~ComplaintScope();

 private:
  Complaints* outer_;
};

}  // namespace sonatlas::audio
