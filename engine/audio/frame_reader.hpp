// Demuxes and decodes the main audio stream of one file, or of one link of an Ogg chain.
#pragma once

#include <exception>

#include "engine/audio/byte_source.hpp"
#include "engine/audio/ffmpeg.hpp"
#include "engine/audio/ogg_links.hpp"
#include "engine/audio/tag_text.hpp"

namespace sonatlas::audio {

class FrameReader {
 public:
  // Reads from `links` if it is not null, else from `source`. Throws UnreadableAudio.
  FrameReader(const AVInputFormat* format, ByteSource& source, OggLinks* links);
  FrameReader(const FrameReader&) = delete;
  FrameReader& operator=(const FrameReader&) = delete;

  // Valid until the next call. Null at the end.
  const AVFrame* next();

  TagFields tags() const;
  std::vector<Chapter> chapters() const;
  std::string codec() const { return avcodec_get_name(codec_->codec_id); }
  bool lossy() const;
  double declared_seconds() const { return declared_seconds_; }

  int damaged_packets() const { return damaged_packets_; }
  bool last_packet_is_cut() const { return last_packet_is_cut_; }
  const std::string& last_error() const { return complaints_.last_error; }

 private:
  static int read_callback(void* self, std::uint8_t* target, int size);
  static std::int64_t seek_callback(void* self, std::int64_t offset, int whence);
  void open_container(const AVInputFormat* format);
  void choose_stream();
  void open_codec();
  void find_declared_length();
  bool read_packet();
  void send_packet();
  void mend_frame();
  void rethrow_read_failure();

  ByteSource& source_;
  OggLinks* links_;
  std::exception_ptr read_failure_;  // cannot be thrown through C
  Complaints complaints_;
  InputHandle io_;
  Handle<AVFormatContext, avformat_close_input> container_;
  AVStream* stream_ = nullptr;
  CodecHandle codec_;
  PacketHandle packet_;
  FrameHandle frame_;
  double declared_seconds_ = 0;
  std::int64_t final_packet_samples_ = 0;
  bool draining_ = false;
  int damaged_packets_ = 0;
  bool last_packet_is_cut_ = false;
};

}  // namespace sonatlas::audio
