// An MP3 file to blocks of mono samples that stay on the back end, without FFmpeg.
#pragma once

#include "engine/audio/mp3_frames.hpp"
#include "kernels/buffer.hpp"

namespace sonatlas::audio {

// Its members are those of Decoder.
class Mp3Decoder {
 public:
  // Null unless the file is Layer III frames, with nothing around them but tags and junk. Samples
  // come at half the file's rate if that keeps all up to `highest_hz`. `mix.subbands` is not used.
  static std::unique_ptr<Mp3Decoder> open(Backend& backend, const Path& path,
                                          const DecodeOptions& options, double highest_hz,
                                          Pulse* pulse = nullptr, Mp3Mix mix = {});

  int rate_hz() const { return frames_.header().rate_hz() / step_; }
  const Tags& tags() const { return tags_; }
  double declared_seconds() const;
  // One row. Throws LeftToFfmpeg too.
  View<const float> read();
  std::string warning() const;

 private:
  Mp3Decoder(Backend& backend, std::unique_ptr<ByteSource> file, FrameRun run, Mp3Mix mix,
             double highest_hz);
  void decode_batch();
  double delivered_seconds() const { return static_cast<double>(delivered_) / rate_hz(); }

  Backend& backend_;
  std::unique_ptr<ByteSource> file_;
  Mp3Frames frames_;
  Mp3Mix mix_;
  int step_;  // the file's samples to one of ours
  Tags tags_;
  Pulse* pulse_ = nullptr;
  double max_hours_ = 0;

  Buffer<float> carry_;  // and then the fault
  Buffer<float> samples_;
  View<const float> waiting_;
  Index position_ = 0;  // of waiting_, among all decoded samples
  Index delivered_ = 0;
  bool ended_ = false;
};

}  // namespace sonatlas::audio
