// A file's samples for an Analyzer, from whichever decoder suits the file.
#pragma once

#include "base/log.hpp"
#include "engine/analysis/analyzer.hpp"
#include "engine/audio/mp3_decoder.hpp"

namespace sonatlas::analysis {

// Mono samples: on the host, or on the back end.
struct SampleBlock {
  std::span<const float> host;
  View<const float> resident;

  Index size() const { return std::ssize(host) + resident.size(); }
  // Removes up to `count` from the front, and returns them.
  SampleBlock take(Index count);
  void push_to(Analyzer& analyzer) const;
};

// Its members are those of audio::Decoder.
class SongReader {
 public:
  SongReader(Analyzer& analyzer, const Path& path, const audio::DecodeOptions& options,
             audio::Pulse* pulse = nullptr);

  audio::DecoderRoute route() const;
  int rate_hz() const { return mp3_ ? mp3_->rate_hz() : other_->rate_hz(); }
  const audio::Tags& tags() const { return mp3_ ? mp3_->tags() : other_->tags(); }
  std::span<const audio::Chapter> chapters() const {
    return mp3_ ? std::span<const audio::Chapter>() : other_->chapters();
  }
  double declared_seconds() const {
    return mp3_ ? mp3_->declared_seconds() : other_->declared_seconds();
  }
  std::shared_ptr<const midi::Score> score() const { return mp3_ ? nullptr : other_->score(); }
  // May throw audio::LeftToFfmpeg: see with_fallback().
  SampleBlock read();
  std::string warning() const { return mp3_ ? mp3_->warning() : other_->warning(); }

 private:
  std::unique_ptr<audio::Mp3Decoder> mp3_;
  std::unique_ptr<audio::Decoder> other_;
};

// Returns analyze(options), which reads the file with a SongReader. If our MP3 decoder gives the
// file up, that is called again, with options that choose FFmpeg.
template <class Analyze>
auto with_fallback(const Path& path, audio::DecodeOptions options, const Analyze& analyze) {
  try {
    return analyze(options);
  } catch (const audio::LeftToFfmpeg& reason) {
    log::debug("FFmpeg decodes {}: {}", path.string(), reason.what());
  }
  options.mp3 = "ffmpeg";
  return analyze(options);
}

}  // namespace sonatlas::analysis
