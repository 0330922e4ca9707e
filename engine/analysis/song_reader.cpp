#include "engine/analysis/song_reader.hpp"

#include <algorithm>

namespace sonatlas::analysis {

SampleBlock SampleBlock::take(Index count) {
  count = std::clamp<Index>(count, 0, size());
  SampleBlock front;
  if (host.empty()) {
    front.resident = resident.col_range(0, count);
    resident = resident.col_range(count, resident.cols - count);
  } else {
    front.host = host.first(count);
    host = host.subspan(count);
  }
  return front;
}

void SampleBlock::push_to(Analyzer& analyzer) const {
  if (host.empty()) {
    analyzer.push(resident);
  } else {
    analyzer.push(host);
  }
}

SongReader::SongReader(Analyzer& analyzer, const Path& path, const audio::DecodeOptions& options,
                       audio::Pulse* pulse) {
  if (options.mp3 == "native") {
    mp3_ = audio::Mp3Decoder::open(analyzer.backend(), path, options, analyzer.highest_hz(), pulse);
  }
  if (mp3_) return;
  other_ = std::make_unique<audio::Decoder>(path, options, pulse);
  if (options.mp3 == "native" && route() == audio::DecoderRoute::mp3_ffmpeg) {
    log::debug("FFmpeg decodes {}: it does not begin with four whole frames", path.string());
  }
}

audio::DecoderRoute SongReader::route() const {
  if (mp3_) return audio::DecoderRoute::mp3_native;
  return other_->container() == "mp3" && other_->codec() == "mp3" ? audio::DecoderRoute::mp3_ffmpeg
                                                                  : audio::DecoderRoute::other;
}

SampleBlock SongReader::read() {
  return mp3_ ? SampleBlock{.resident = mp3_->read()} : SampleBlock{.host = other_->read()};
}

}  // namespace sonatlas::analysis
