#include "render/tonal/video.hpp"

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/opt.h>
#include <libswscale/swscale.h>
}

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>
#include <vector>

#include "base/error.hpp"
#include "base/handle.hpp"
#include "base/text.hpp"

namespace sonatlas::render {
namespace {

constexpr int video_ticks_per_second = 20;

void close_video_file(AVFormatContext* format) {
  avio_closep(&format->pb);
  avformat_free_context(format);
}

const char* video_format_name(const Path& path) {
  const std::string extension = lower_case(path.extension().string());
  if (extension == ".mp4") return "mp4";
  if (extension == ".mov") return "mov";
  if (extension == ".mkv") return "matroska";
  if (extension == ".webm") return "webm";
  fail<UsageError>("a video is .mp4, .mov, .mkv or .webm, not {}", printable(path.string()));
}

// The output file and its two encoders.
class VideoFile {
 public:
  VideoFile(const Path& path, int width, int height)
      : path_(path),
        format_name_(video_format_name(path)),
        file_(path),
        packet_(av_packet_alloc()) {
    // Otherwise x264 and the muxer would report on standard error what they are doing.
    av_log_set_level(std::min(av_log_get_level(), AV_LOG_ERROR));
    AVFormatContext* format = nullptr;
    const std::string url = "file:" + file_.temporary_path().string();
    check(avformat_alloc_output_context2(&format, nullptr, format_name_, url.c_str()));
    format_.reset(format);
    format_->flags |= AVFMT_FLAG_BITEXACT;
    open_pictures(width, height);
    open_sound();
    // The index goes first, so that a browser can play the file while it loads.
    av_opt_set(format_->priv_data, "movflags", "+faststart", 0);
    check(avio_open(&format_->pb, url.c_str(), AVIO_FLAG_WRITE));
    check(avformat_write_header(format, nullptr));
  }

  // Frames of left and right that add_sound() takes at a time.
  int sound_block() const { return sound_.frame->nb_samples; }

  void add_picture(const Picture& picture, std::int64_t tick) {
    {
      const Handle<cairo_t, cairo_destroy> cairo(cairo_create(surface_.get()));
      picture.draw(cairo.get());
    }
    cairo_surface_flush(surface_.get());
    AVFrame* frame = pictures_.frame.get();
    check(av_frame_make_writable(frame));
    const std::array<const std::uint8_t*, 4> planes = {
        cairo_image_surface_get_data(surface_.get())};
    const std::array<int, 4> strides = {cairo_image_surface_get_stride(surface_.get())};
    sws_scale(scaler_.get(), planes.data(), strides.data(), 0, frame->height, frame->data,
              frame->linesize);
    frame->pts = tick;
    encode(pictures_, frame);
  }

  void add_sound(std::span<const float> stereo, std::int64_t position) {
    AVFrame* frame = sound_.frame.get();
    check(av_frame_make_writable(frame));
    const bool planar = frame->format == AV_SAMPLE_FMT_FLTP;
    for (std::size_t i = 0; i < stereo.size(); ++i) {
      auto* plane = reinterpret_cast<float*>(frame->data[planar ? i % 2 : 0]);
      plane[planar ? i / 2 : i] = std::clamp(stereo[i], -1.0F, 1.0F);
    }
    frame->pts = position;
    encode(sound_, frame);
  }

  void finish() {
    encode(pictures_, nullptr);
    encode(sound_, nullptr);
    check(av_write_trailer(format_.get()));
    check(avio_closep(&format_->pb));
    file_.commit();
  }

 private:
  struct Stream {
    Handle<AVCodecContext, avcodec_free_context> codec;
    Handle<AVFrame, av_frame_free> frame;
    AVStream* stream = nullptr;
  };

  void check(int status) const {
    if (status >= 0) return;
    std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
    av_strerror(status, text.data(), text.size());
    fail("cannot write {}: {}", printable(path_.string()), text.data());
  }

  bool is_webm() const { return std::string_view(format_name_) == "webm"; }

  // With the first of the encoders that this FFmpeg has.
  Stream new_stream(std::initializer_list<const char*> encoders) {
    for (const char* name : encoders) {
      const AVCodec* encoder = avcodec_find_encoder_by_name(name);
      if (encoder == nullptr) continue;
      Stream made;
      made.codec.reset(avcodec_alloc_context3(encoder));
      made.frame.reset(av_frame_alloc());
      made.stream = avformat_new_stream(format_.get(), nullptr);
      if (!made.codec || !made.frame || made.stream == nullptr) check(AVERROR(ENOMEM));
      made.codec->thread_count = 1;
      made.codec->flags |= AV_CODEC_FLAG_BITEXACT;
      if ((format_->oformat->flags & AVFMT_GLOBALHEADER) != 0) {
        made.codec->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
      }
      return made;
    }
    fail("cannot write {}: this FFmpeg has no encoder {}", printable(path_.string()),
         *encoders.begin());
  }

  void start(Stream& stream) {
    check(avcodec_open2(stream.codec.get(), nullptr, nullptr));
    check(avcodec_parameters_from_context(stream.stream->codecpar, stream.codec.get()));
    stream.stream->time_base = stream.codec->time_base;
  }

  void open_pictures(int width, int height) {
    pictures_ = is_webm() ? new_stream({"libvpx"}) : new_stream({"libx264", "mpeg4"});
    AVCodecContext& codec = *pictures_.codec;
    AVFrame& frame = *pictures_.frame;
    frame.width = codec.width = width;
    frame.height = codec.height = height;
    frame.format = codec.pix_fmt = AV_PIX_FMT_YUV420P;
    codec.colorspace = AVCOL_SPC_SMPTE170M;  // what swscale converts to
    codec.color_range = AVCOL_RANGE_MPEG;
    codec.time_base = {1, video_ticks_per_second};
    codec.gop_size = 40;
    codec.max_b_frames = 0;
    codec.qmax = codec.codec_id == AV_CODEC_ID_H264 ? -1 : 8;
    // Each encoder takes the options that it knows.
    av_opt_set(codec.priv_data, "preset", "ultrafast", 0);
    av_opt_set(codec.priv_data, "deadline", "realtime", 0);
    av_opt_set(codec.priv_data, "cpu-used", "8", 0);
    start(pictures_);
    check(av_frame_get_buffer(&frame, 0));
    surface_.reset(cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height));
    scaler_.reset(sws_getContext(width, height, AV_PIX_FMT_RGB32, width, height, AV_PIX_FMT_YUV420P,
                                 SWS_AREA, nullptr, nullptr, nullptr));
    if (!scaler_ || cairo_surface_status(surface_.get()) != CAIRO_STATUS_SUCCESS) {
      check(AVERROR(ENOMEM));
    }
  }

  void open_sound() {
    sound_ = new_stream({is_webm() ? "libopus" : "aac"});
    AVCodecContext& codec = *sound_.codec;
    AVFrame& frame = *sound_.frame;
    frame.format = codec.sample_fmt = is_webm() ? AV_SAMPLE_FMT_FLT : AV_SAMPLE_FMT_FLTP;
    frame.sample_rate = codec.sample_rate = video_rate_hz;
    av_channel_layout_default(&codec.ch_layout, 2);
    av_channel_layout_default(&frame.ch_layout, 2);
    codec.time_base = {1, video_rate_hz};
    codec.bit_rate = 160000;
    // The searches of the default AAC coder would take longer than all the pictures.
    av_opt_set(codec.priv_data, "aac_coder", "fast", 0);
    for (const char* tool : {"aac_tns", "aac_pns", "aac_is", "aac_ms"}) {
      av_opt_set(codec.priv_data, tool, "0", 0);
    }
    start(sound_);
    frame.nb_samples = codec.frame_size;
    check(av_frame_get_buffer(&frame, 0));
  }

  // A null frame drains the encoder.
  void encode(Stream& stream, const AVFrame* frame) {
    check(avcodec_send_frame(stream.codec.get(), frame));
    for (;;) {
      const int status = avcodec_receive_packet(stream.codec.get(), packet_.get());
      if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return;
      check(status);
      packet_->duration = std::max<std::int64_t>(packet_->duration, 1);
      av_packet_rescale_ts(packet_.get(), stream.codec->time_base, stream.stream->time_base);
      packet_->stream_index = stream.stream->index;
      check(av_interleaved_write_frame(format_.get(), packet_.get()));
    }
  }

  Path path_;
  const char* format_name_;
  AtomicFile file_;
  Handle<AVPacket, av_packet_free> packet_;
  Handle<AVFormatContext, close_video_file> format_;
  Stream pictures_;
  Stream sound_;
  Handle<cairo_surface_t, cairo_surface_destroy> surface_;
  Handle<SwsContext, sws_freeContext> scaler_;
};

}  // namespace

void write_video(const VideoSource& source, const Path& path) {
  const Picture first = source.picture_at(0);
  VideoFile file(path, first.width, first.height);
  std::int64_t shown = -1;  // in ticks
  std::int64_t due = 0;
  const auto show = [&](std::int64_t tick) {
    const double seconds = static_cast<double>(tick) / video_ticks_per_second;
    file.add_picture(source.picture_at(seconds), tick);
    shown = tick;
    due = std::max<std::int64_t>(
        tick + 1, std::llround(source.next_picture_seconds(seconds) * video_ticks_per_second));
  };

  const auto block = 2 * static_cast<std::size_t>(file.sound_block());
  std::vector<float> waiting;
  std::int64_t position = 0;
  const auto now = [&] { return position * video_ticks_per_second / video_rate_hz; };
  for (bool more = true; more;) {
    const std::span<const float> samples = source.read_sound();
    more = !samples.empty();
    waiting.insert(waiting.end(), samples.begin(), samples.end());
    if (!more) waiting.resize(block);  // the last block is filled with silence
    std::span<const float> rest = waiting;
    for (; rest.size() >= block; rest = rest.subspan(block)) {
      while (due <= now()) show(due);
      file.add_sound(rest.first(block), position);
      position += file.sound_block();
    }
    waiting.erase(waiting.begin(), waiting.end() - std::ssize(rest));
  }
  if (shown < now()) show(now());
  file.finish();
}

}  // namespace sonatlas::render
