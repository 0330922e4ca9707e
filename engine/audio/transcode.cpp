#include "engine/audio/transcode.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "base/text.hpp"
#include "engine/audio/ffmpeg.hpp"
#include "engine/audio/sound_track.hpp"

namespace sonatlas::audio {
namespace {

struct OutputKind {
  std::string_view extension;
  const char* muxer;
  AVCodecID codec;
  AVSampleFormat samples;
};

constexpr std::array<OutputKind, 5> output_kinds = {
    {{".wav", "wav", AV_CODEC_ID_PCM_S16LE, AV_SAMPLE_FMT_S16},
     {".flac", "flac", AV_CODEC_ID_FLAC, AV_SAMPLE_FMT_S16},
     {".mp3", "mp3", AV_CODEC_ID_MP3, AV_SAMPLE_FMT_FLTP},
     {".m4a", "ipod", AV_CODEC_ID_AAC, AV_SAMPLE_FMT_FLTP},
     {".opus", "opus", AV_CODEC_ID_OPUS, AV_SAMPLE_FMT_S16}}};

const OutputKind& output_kind(const Path& destination) {
  const std::string extension = lower_case(destination.extension().string());
  for (const OutputKind& kind : output_kinds) {
    if (kind.extension == extension) return kind;
  }
  fail("cannot write {}: audio is written as .wav, .flac, .mp3, .m4a or .opus",
       printable(destination.string()));
}

void close_output(AVFormatContext* container) {
  avio_closep(&container->pb);
  avformat_free_context(container);
}

class StereoEncoder {
 public:
  StereoEncoder(const Path& destination, const OutputKind& kind, int rate_hz)
      : destination_(destination),
        file_(destination),
        frame_(allocated(av_frame_alloc())),
        packet_(allocated(av_packet_alloc())) {
    const AVCodec* encoder = avcodec_find_encoder(kind.codec);
    if (encoder == nullptr) check(AVERROR_ENCODER_NOT_FOUND);
    AVFormatContext* container = nullptr;
    check(avformat_alloc_output_context2(&container, nullptr, kind.muxer, nullptr));
    container_.reset(container);

    codec_.reset(allocated(avcodec_alloc_context3(encoder)));
    av_channel_layout_default(&codec_->ch_layout, 2);
    codec_->sample_fmt = kind.samples;
    codec_->sample_rate = rate_hz;
    codec_->time_base = {1, rate_hz};
    codec_->bit_rate = 192'000;
    if (kind.codec == AV_CODEC_ID_FLAC) codec_->compression_level = 1;
    if ((container->oformat->flags & AVFMT_GLOBALHEADER) != 0) {
      codec_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    }
    check(avcodec_open2(codec_.get(), encoder, nullptr));

    stream_ = allocated(avformat_new_stream(container, nullptr));
    stream_->time_base = codec_->time_base;
    check(avcodec_parameters_from_context(stream_->codecpar, codec_.get()));
    const std::string url = "file:" + file_.temporary_path().string();
    check(avio_open(&container->pb, url.c_str(), AVIO_FLAG_WRITE));
    check(avformat_write_header(container, nullptr));
  }

  void push(std::span<const float> samples) {
    waiting_.insert(waiting_.end(), samples.begin(), samples.end());
    const std::size_t frame_values = 2UL * (codec_->frame_size > 0 ? codec_->frame_size : 4096);
    std::span<const float> rest = waiting_;
    for (; rest.size() >= frame_values; rest = rest.subspan(frame_values)) {
      encode(rest.first(frame_values));
    }
    waiting_.erase(waiting_.begin(), waiting_.end() - std::ssize(rest));
  }

  void commit() {
    if (!waiting_.empty()) encode(waiting_);
    send(nullptr);
    check(av_write_trailer(container_.get()));
    check(avio_closep(&container_->pb));
    file_.commit();
  }

 private:
  void check(int status) const {
    if (status >= 0) return;
    fail("cannot write {}: {}", printable(destination_.string()), describe_status(status));
  }

  void encode(std::span<const float> samples) {
    av_frame_unref(frame_.get());
    frame_->format = codec_->sample_fmt;
    frame_->nb_samples = static_cast<int>(samples.size() / 2);
    frame_->pts = next_sample_;
    next_sample_ += frame_->nb_samples;
    av_channel_layout_default(&frame_->ch_layout, 2);
    check(av_frame_get_buffer(frame_.get(), 0));
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const float sample = std::clamp(samples[i], -1.0F, 1.0F);
      if (frame_->format == AV_SAMPLE_FMT_FLTP) {
        reinterpret_cast<float*>(frame_->data[i % 2])[i / 2] = sample;
      } else {
        reinterpret_cast<std::int16_t*>(frame_->data[0])[i] =
            static_cast<std::int16_t>(std::min(std::lrint(sample * 32768), 32767L));
      }
    }
    send(frame_.get());
  }

  void send(const AVFrame* frame) {
    check(avcodec_send_frame(codec_.get(), frame));
    while (true) {
      const int status = avcodec_receive_packet(codec_.get(), packet_.get());
      if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return;
      check(status);
      av_packet_rescale_ts(packet_.get(), codec_->time_base, stream_->time_base);
      check(av_interleaved_write_frame(container_.get(), packet_.get()));
    }
  }

  Path destination_;
  AtomicFile file_;
  Handle<AVFormatContext, close_output> container_;
  AVStream* stream_ = nullptr;
  CodecHandle codec_;
  FrameHandle frame_;
  PacketHandle packet_;
  std::vector<float> waiting_;
  std::int64_t next_sample_ = 0;
};

}  // namespace

void transcode(const Path& source, const Path& destination, const Excerpt& excerpt, Pulse* pulse,
               const Effect& effect) {
  const OutputKind& kind = output_kind(destination);
  const bool keeps_44100 = kind.codec != AV_CODEC_ID_OPUS && Decoder(source).rate_hz() % 11025 == 0;
  const int rate_hz = keeps_44100 ? 44100 : 48000;
  const double start = std::clamp(excerpt.start_seconds, 0.0, 1e9);
  SoundTrack sound(source, {}, rate_hz, start,
                   excerpt.seconds > 0 ? start + std::min(excerpt.seconds, 1e9) : 0, pulse);

  Complaints ignored;
  const ComplaintScope scope(ignored);
  StereoEncoder encoder(destination, kind, rate_hz);
  std::vector<float> samples;
  Index first = std::llround(start * rate_hz);
  for (auto block = sound.read(); !block.empty(); block = sound.read()) {
    samples.assign(block.begin(), block.end());
    if (effect) effect(samples, first, rate_hz);
    first += std::ssize(samples) / 2;
    encoder.push(samples);
  }
  encoder.commit();
}

void check_audio_name(const Path& destination) { output_kind(destination); }

}  // namespace sonatlas::audio
