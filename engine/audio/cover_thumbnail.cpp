#include "engine/audio/cover_thumbnail.hpp"

#include <libdeflate.h>

#include <algorithm>
#include <cstring>
#include <mutex>

#include "engine/audio/byte_source.hpp"
#include "engine/audio/ffmpeg.hpp"

extern "C" {
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
}

namespace sonatlas::audio {
namespace {

constexpr int thumbnail_side = 256;
// A pixel takes up to 8 bytes. Pictures above the usual size are decoded one at a time.
constexpr std::int64_t usual_cover_pixels = std::int64_t{2048} * 2048;
constexpr std::int64_t most_cover_pixels = std::int64_t{5120} * 5120;

FrameHandle decode_picture(AVCodecID format, std::string_view bytes, std::int64_t most_pixels) {
  const AVCodec* codec = avcodec_find_decoder(format);
  if (codec == nullptr || bytes.empty()) return {};
  const CodecHandle decoder(allocated(avcodec_alloc_context3(codec)));
  decoder->max_pixels = most_pixels;
  decoder->err_recognition = AV_EF_EXPLODE;  // no half pictures
  const PacketHandle packet(allocated(av_packet_alloc()));
  if (av_new_packet(packet.get(), static_cast<int>(bytes.size())) < 0) throw std::bad_alloc();
  std::memcpy(packet->data, bytes.data(), bytes.size());
  FrameHandle frame(allocated(av_frame_alloc()));
  if (avcodec_open2(decoder.get(), codec, nullptr) < 0 ||
      avcodec_send_packet(decoder.get(), packet.get()) < 0 ||
      avcodec_receive_frame(decoder.get(), frame.get()) < 0) {
    return {};
  }
  return frame;
}

// A few bytes make a frame or a scan, and each is a pass over all the pixels. This errs towards
// more.
std::int64_t jpeg_passes(std::string_view jpeg) {
  std::int64_t passes = 1;
  for (std::size_t at = jpeg.find('\xFF'); at < jpeg.size() - 1; at = jpeg.find('\xFF', at + 1)) {
    const auto marker = static_cast<unsigned char>(jpeg[at + 1]);
    if (marker == 0xDA || marker == 0xF7 || (marker >= 0xC0 && marker <= 0xC3)) ++passes;
  }
  return passes;
}

// FFmpeg inflates a PNG's texts, its profile and any surplus of pixels, all without a limit. This
// keeps only the chunks that make the picture, and gives nothing if there is a surplus.
std::string bare_png(std::string_view png, std::uint64_t most_pixels) {
  if (png.size() < 33 || png.substr(12, 4) != "IHDR") return {};
  const std::uint64_t height = big_endian(png.substr(20, 4));
  const std::uint64_t pixels = big_endian(png.substr(16, 4)) * height;
  if (pixels > most_pixels) return {};
  // Interlacing nearly doubles the rows, each with a byte for its filter and one that is part full.
  const std::uint64_t room = pixels * (png[24] == 16 ? 8 : 4) + 4 * height + 16;

  std::string bare(png.substr(0, 8));
  std::string deflated;
  for (png.remove_prefix(8); png.size() >= 12;) {
    const std::uint64_t length = big_endian(png.substr(0, 4));
    const std::string_view name = png.substr(4, 4);
    if (length > png.size() - 12) return {};
    if (name == "IDAT") deflated += png.substr(8, length);
    if (name == "IHDR" || name == "PLTE" || name == "tRNS" || name == "IDAT" || name == "IEND") {
      bare += png.substr(0, length + 12);
    }
    if (name == "IEND") break;
    png.remove_prefix(length + 12);
  }
  const Handle<libdeflate_decompressor, libdeflate_free_decompressor> inflater(
      allocated(libdeflate_alloc_decompressor()));
  const Handle<void, av_free> rows(allocated(av_malloc(room)));
  std::size_t filled = 0;
  const libdeflate_result result = libdeflate_zlib_decompress(
      inflater.get(), deflated.data(), deflated.size(), rows.get(), room, &filled);
  return result == LIBDEFLATE_SUCCESS ? bare : "";
}

// By its first bytes, since tags often name the wrong format.
FrameHandle decode_cover(std::string_view bytes, std::int64_t most_pixels) {
  if (bytes.starts_with("\xFF\xD8")) {
    const std::int64_t affordable = 32 * most_pixels / jpeg_passes(bytes);
    return decode_picture(AV_CODEC_ID_MJPEG, bytes, std::min(most_pixels, affordable));
  }
  if (bytes.starts_with("\x89PNG")) {
    return decode_picture(AV_CODEC_ID_PNG, bare_png(bytes, most_pixels), most_pixels);
  }
  if (bytes.starts_with("GIF8")) return decode_picture(AV_CODEC_ID_GIF, bytes, most_pixels);
  if (bytes.starts_with("BM")) return decode_picture(AV_CODEC_ID_BMP, bytes, most_pixels);
  return {};
}

FrameHandle scaled_frame(const AVFrame& source, int width, int height, AVPixelFormat format) {
  const Handle<SwsContext, sws_freeContext> scaler(sws_getContext(
      source.width, source.height, static_cast<AVPixelFormat>(source.format), width, height, format,
      SWS_AREA | SWS_FULL_CHR_H_INP | SWS_FULL_CHR_H_INT, nullptr, nullptr, nullptr));
  FrameHandle target(allocated(av_frame_alloc()));
  target->width = width;
  target->height = height;
  target->format = format;
  if (!scaler || av_frame_get_buffer(target.get(), 0) < 0 ||
      sws_scale(scaler.get(), source.data, source.linesize, 0, source.height, target->data,
                target->linesize) <= 0) {
    return {};
  }
  return target;
}

void lay_on_white(AVFrame& rgba) {
  for (std::ptrdiff_t y = 0; y < rgba.height; ++y) {
    std::uint8_t* pixel = rgba.data[0] + y * rgba.linesize[0];
    for (int x = 0; x < rgba.width; ++x, pixel += 4) {
      for (int i = 0; i < 3; ++i) pixel[i] = 255 - (255 - pixel[i]) * pixel[3] / 255;
    }
  }
}

FrameHandle thumbnail_frame(std::string_view picture, std::int64_t most_pixels) {
  FrameHandle frame = decode_cover(picture, most_pixels);
  if (!frame) return {};
  const std::int64_t longest = std::max({frame->width, frame->height, thumbnail_side});
  const auto shrunk = [&](std::int64_t side) {
    return std::max(1, static_cast<int>((side * thumbnail_side + longest / 2) / longest));
  };
  const int width = shrunk(frame->width);
  const int height = shrunk(frame->height);
  const std::uint64_t flags = av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame->format))->flags;
  if ((flags & (AV_PIX_FMT_FLAG_ALPHA | AV_PIX_FMT_FLAG_PAL)) != 0) {
    frame = scaled_frame(*frame, width, height, AV_PIX_FMT_RGBA);
    if (!frame) return {};
    lay_on_white(*frame);
  }
  return scaled_frame(*frame, width, height, AV_PIX_FMT_YUVJ420P);
}

std::string encode_jpeg(AVFrame& frame) {
  const AVCodec* codec = avcodec_find_encoder(AV_CODEC_ID_MJPEG);
  if (codec == nullptr) return {};
  const CodecHandle encoder(allocated(avcodec_alloc_context3(codec)));
  encoder->width = frame.width;
  encoder->height = frame.height;
  encoder->pix_fmt = AV_PIX_FMT_YUVJ420P;
  encoder->color_range = frame.color_range = AVCOL_RANGE_JPEG;
  encoder->time_base = {1, 1};
  encoder->flags |= AV_CODEC_FLAG_QSCALE | AV_CODEC_FLAG_BITEXACT;
  encoder->global_quality = frame.quality = 3 * FF_QP2LAMBDA;
  const PacketHandle packet(allocated(av_packet_alloc()));
  if (avcodec_open2(encoder.get(), codec, nullptr) < 0 ||
      avcodec_send_frame(encoder.get(), &frame) < 0 ||
      avcodec_send_frame(encoder.get(), nullptr) < 0 ||
      avcodec_receive_packet(encoder.get(), packet.get()) < 0) {
    return {};
  }
  return {packet->data, packet->data + packet->size};
}

}  // namespace

std::string cover_thumbnail(std::string_view picture) {
  Complaints complaints;
  const ComplaintScope scope(complaints);
  FrameHandle frame = thumbnail_frame(picture, usual_cover_pixels);
  if (!frame) {
    static std::mutex large_picture;
    const std::lock_guard lock(large_picture);
    frame = thumbnail_frame(picture, most_cover_pixels);
  }
  return frame ? encode_jpeg(*frame) : "";
}

}  // namespace sonatlas::audio
