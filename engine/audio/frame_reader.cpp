#include "engine/audio/frame_reader.hpp"

#include <algorithm>
#include <cstdio>
#include <utility>

#include "engine/audio/probe.hpp"
#include "engine/audio/tags.hpp"

namespace sonatlas::audio {
namespace {

// A demuxer or decoder that fails this often without giving anything is stuck.
constexpr int most_failures_in_a_row = 1000;

int refuse_to_open(AVFormatContext* /*container*/, AVIOContext** /*io*/, const char* /*url*/,
                   int /*flags*/, AVDictionary** /*options*/) {
  return AVERROR(EPERM);
}

bool has_name(const AVInputFormat* format, const char* name) {
  return av_match_name(name, format->name) != 0;
}

bool is_mpeg_audio(AVCodecID codec) {
  return codec == AV_CODEC_ID_MP3 || codec == AV_CODEC_ID_MP2 || codec == AV_CODEC_ID_MP1;
}

bool is_encrypted(const AVStream& stream) {
  const std::uint32_t tag = stream.codecpar->codec_tag;
  return tag == MKTAG('d', 'r', 'm', 's') || tag == MKTAG('a', 'a', 'v', 'd') ||
         tag == MKTAG('e', 'n', 'c', 'a') ||
         av_dict_get(stream.metadata, "enc_key_id", nullptr, 0) != nullptr;
}

std::string_view bytes_of(const AVPacket& packet) {
  return {reinterpret_cast<const char*>(packet.data), static_cast<std::size_t>(packet.size)};
}

// Where MP3 files were joined, the tags between them arrive in one packet with the next frame.
void drop_tag_before_frame(AVPacket& packet) {
  const std::string_view bytes = bytes_of(packet);
  if (!bytes.starts_with("ID3") && !bytes.starts_with("TAG") && !bytes.starts_with("APETAG"))
    return;
  for (std::size_t start = bytes.find('\xFF'); start != std::string_view::npos;
       start = bytes.find('\xFF', start + 1)) {
    if (mpeg_frame_bytes(bytes.substr(start)) != bytes.size() - start) continue;
    packet.data += start;
    packet.size -= static_cast<int>(start);
    return;
  }
}

// An FFmpeg that is too old for these calls them damaged.
void refuse_later_features(const AVCodecParameters& codec) {
  const auto require = [](const char* feature, const char* release, unsigned its_avcodec) {
    if (avcodec_version() >= its_avcodec) return;
    fail<UnreadableAudio>("unsupported: {}, which FFmpeg cannot decode before its release {}",
                          feature, release);
  };
  const std::string_view setup(reinterpret_cast<const char*>(codec.extradata),
                               codec.extradata_size);
  // Five ones, then the audio object type less 32.
  constexpr std::uint64_t usac = 31U << 6U | (42U - 32U);
  if (codec.codec_id == AV_CODEC_ID_AAC && big_endian(setup.substr(0, 2)) >> 5U == usac) {
    require("xHE-AAC (USAC)", "7.1", AV_VERSION_INT(61, 19, 100));
  }
  // STREAMINFO holds the bits of a sample less one.
  if (codec.codec_id == AV_CODEC_ID_FLAC && setup.size() >= 14 &&
      (big_endian(setup.substr(12, 2)) >> 4U & 31U) == 31) {
    require("32-bit FLAC", "6.0", AV_VERSION_INT(60, 3, 100));
  }
}

[[noreturn]] void fail_as_encrypted() { throw UnreadableAudio("encrypted (DRM)"); }

}  // namespace

FrameReader::FrameReader(const AVInputFormat* format, ByteSource& source, OggLinks* links)
    : source_(source),
      links_(links),
      packet_(allocated(av_packet_alloc())),
      frame_(allocated(av_frame_alloc())) {
  const ComplaintScope scope(complaints_);
  open_container(format);
  choose_stream();
  refuse_later_features(*stream_->codecpar);
  // The demuxer's parser fills in the codec and its rate from the first packet, which spares
  // avformat_find_stream_info() and the frames that it would decode twice.
  if (!read_packet()) throw UnreadableAudio("no audio: the file ends after its header");
  open_codec();
  find_declared_length();
  complaints_.errors = 0;  // a bad cover or tag is no damage to the audio
  send_packet();
}

int FrameReader::read_callback(void* self, std::uint8_t* target, int size) {
  auto& reader = *static_cast<FrameReader*>(self);
  if (reader.read_failure_) return AVERROR_EXIT;
  try {
    const std::span<std::uint8_t> bytes(target, size);
    const std::size_t count =
        reader.links_ != nullptr ? reader.links_->read(bytes) : reader.source_.read(bytes);
    return count == 0 ? AVERROR_EOF : static_cast<int>(count);
  } catch (...) {
    reader.read_failure_ = std::current_exception();
    return AVERROR_EXIT;
  }
}

std::int64_t FrameReader::seek_callback(void* self, std::int64_t offset, int whence) {
  ByteSource& file = static_cast<FrameReader*>(self)->source_;
  if (whence == AVSEEK_SIZE) return file.size();
  constexpr std::int64_t farthest = std::int64_t{1} << 60;
  if ((whence & ~AVSEEK_FORCE) != SEEK_SET || offset < 0 || offset > farthest) {
    return AVERROR(EINVAL);
  }
  file.seek(offset);
  return offset;
}

void FrameReader::rethrow_read_failure() {
  if (read_failure_) std::rethrow_exception(read_failure_);
}

void FrameReader::open_container(const AVInputFormat* format) {
  const bool seekable = source_.is_file() && links_ == nullptr;
  io_ = make_input(this, read_callback, seekable ? seek_callback : nullptr);
  AVFormatContext* container = allocated(avformat_alloc_context());
  container->pb = io_.get();
  container->io_open = refuse_to_open;
  AVDictionary* options = nullptr;
  av_dict_set(&options, "protocol_whitelist", "none", 0);
  if (has_name(format, "wav")) {
    // The demuxer looks for DTS in this many packets of any 16-bit file.
    container->max_probe_packets = seekable ? 1 : 8;
    if (seekable) av_dict_set(&options, "max_size", "32768", 0);
  }
  const int status = avformat_open_input(&container, "", format, &options);
  av_dict_free(&options);
  container_.reset(container);
  rethrow_read_failure();
  if (complaints_.encrypted) fail_as_encrypted();
  if (status >= 0) return;
  if (complaints_.last_error == "moov atom not found") {
    throw UnreadableAudio("unreadable: the MP4 index is missing, as in a cut-off download");
  }
  fail<UnreadableAudio>("unreadable: damaged or cut-off header ({})",
                        last_error().empty() ? describe_status(status) : last_error());
}

void FrameReader::choose_stream() {
  // Broadcast formats announce their streams as they go.
  if ((container_->ctx_flags & AVFMTCTX_NOHEADER) != 0 || has_name(container_->iformat, "mpegts")) {
    avformat_find_stream_info(container_.get(), nullptr);
    rethrow_read_failure();
  }
  const auto merit = [](const AVStream& stream) {
    constexpr int side_track = AV_DISPOSITION_COMMENT | AV_DISPOSITION_VISUAL_IMPAIRED;
    return (avcodec_find_decoder(stream.codecpar->codec_id) != nullptr ? 4 : 0) +
           ((stream.disposition & side_track) == 0 ? 2 : 0) +
           ((stream.disposition & AV_DISPOSITION_DEFAULT) != 0 ? 1 : 0);
  };
  for (AVStream* stream : std::span(container_->streams, container_->nb_streams)) {
    stream->discard = AVDISCARD_ALL;
    if (stream->codecpar->codec_type != AVMEDIA_TYPE_AUDIO) continue;
    if (stream_ == nullptr || merit(*stream) > merit(*stream_)) stream_ = stream;
  }
  if (stream_ == nullptr) throw UnreadableAudio("no audio stream");
  if (is_encrypted(*stream_)) fail_as_encrypted();
  stream_->discard = AVDISCARD_DEFAULT;
}

void FrameReader::open_codec() {
  const AVCodecID id = stream_->codecpar->codec_id;
  const AVCodec* decoder = avcodec_find_decoder(id);
  if (decoder == nullptr) {
    fail<UnreadableAudio>("unreadable: no decoder for its codec ({})", avcodec_get_name(id));
  }
  codec_.reset(allocated(avcodec_alloc_context3(decoder)));
  int status = avcodec_parameters_to_context(codec_.get(), stream_->codecpar);
  codec_->pkt_timebase = stream_->time_base;
  codec_->thread_count = 1;
  // Without its checksum, a damaged lossless frame is a burst of noise at full scale.
  if (id == AV_CODEC_ID_FLAC || id == AV_CODEC_ID_WAVPACK) {
    codec_->err_recognition = AV_EF_CRCCHECK | AV_EF_EXPLODE;
  }
  if (status >= 0) status = avcodec_open2(codec_.get(), decoder, nullptr);
  if (status < 0) {
    fail<UnreadableAudio>(
        "unreadable: {} {} header ({})",
        status == AVERROR_PATCHWELCOME ? "FFmpeg does not support this" : "damaged",
        avcodec_get_name(id), last_error().empty() ? describe_status(status) : last_error());
  }
}

void FrameReader::find_declared_length() {
  const double tick_seconds = av_q2d(stream_->time_base);
  if (links_ != nullptr) {
    const std::optional<std::int64_t> last = links_->last_granule();
    if (last && packet_->pts != AV_NOPTS_VALUE) {
      declared_seconds_ =
          (static_cast<double>(*last) - static_cast<double>(packet_->pts)) * tick_seconds;
    }
  } else if (!source_.is_file()) {
    return;
  } else if (stream_->duration > 0) {
    declared_seconds_ = static_cast<double>(stream_->duration) * tick_seconds;
  } else if (container_->duration > 0 && container_->nb_streams == 1) {
    // With more streams it may be the length of a video that goes on after its sound.
    declared_seconds_ = static_cast<double>(container_->duration) / AV_TIME_BASE;
  }
  declared_seconds_ = std::max(declared_seconds_, 0.0);
}

bool FrameReader::read_packet() {
  for (int failures = 0; failures < most_failures_in_a_row;) {
    source_.beat();
    av_packet_unref(packet_.get());
    const int status = av_read_frame(container_.get(), packet_.get());
    rethrow_read_failure();
    if (status >= 0) {
      if (packet_->stream_index != stream_->index || packet_->size == 0) continue;
      if (av_packet_get_side_data(packet_.get(), AV_PKT_DATA_ENCRYPTION_INFO, nullptr) != nullptr) {
        fail_as_encrypted();
      }
      complaints_.errors += failures;
      return true;
    }
    if (status == AVERROR_EOF || avio_feof(io_.get()) != 0) return false;
    ++failures;
  }
  last_packet_is_cut_ = true;
  return false;
}

void FrameReader::send_packet() {
  if (is_mpeg_audio(codec_->codec_id)) {
    drop_tag_before_frame(*packet_);
    const std::string_view bytes = bytes_of(*packet_);
    last_packet_is_cut_ = mpeg_frame_bytes(bytes) > bytes.size();
  }
  // MP4 gives the last packet the length that leaves out the encoder's padding.
  const bool is_final = codec_->codec_id == AV_CODEC_ID_AAC && stream_->nb_frames > 0 &&
                        packet_->pts != AV_NOPTS_VALUE && stream_->duration > 0 &&
                        packet_->pts >= stream_->duration - packet_->duration &&
                        has_name(container_->iformat, "mov");
  final_packet_samples_ =
      is_final ? av_rescale_q(packet_->duration, stream_->time_base, {1, codec_->sample_rate}) : 0;
  if (avcodec_send_packet(codec_.get(), packet_.get()) < 0) ++complaints_.errors;
}

void FrameReader::mend_frame() {
  // The MPEG decoder stamps a frame with the rate of the one before it.
  if (is_mpeg_audio(codec_->codec_id) || frame_->sample_rate <= 0) {
    frame_->sample_rate = codec_->sample_rate;
  }
  if (final_packet_samples_ > 0 && final_packet_samples_ < frame_->nb_samples) {
    frame_->nb_samples = static_cast<int>(final_packet_samples_);
  }
}

const AVFrame* FrameReader::next() {
  const ComplaintScope scope(complaints_);
  for (int failures = 0;;) {
    const int status = avcodec_receive_frame(codec_.get(), frame_.get());
    const bool failed = status < 0 && status != AVERROR(EAGAIN) && status != AVERROR_EOF;
    if (std::exchange(complaints_.errors, 0) > 0 || failed) ++damaged_packets_;
    if (status >= 0) {
      mend_frame();
      if (frame_->nb_samples > 0) return frame_.get();
    } else if (status == AVERROR_EOF || draining_ || failures > most_failures_in_a_row) {
      return nullptr;
    } else if (failed) {
      ++failures;
    } else if (read_packet()) {
      failures = 0;
      send_packet();
    } else {
      draining_ = true;
      avcodec_send_packet(codec_.get(), nullptr);
    }
  }
}

TagFields FrameReader::tags() const {
  // Elsewhere a stream's title is something like "Stereo".
  return tags_from_metadata(links_ != nullptr ? stream_->metadata : container_->metadata);
}

std::vector<Chapter> FrameReader::chapters() const {
  std::vector<Chapter> chapters;
  for (const AVChapter* chapter : std::span(container_->chapters, container_->nb_chapters)) {
    const Tags own = tags_from_metadata(chapter->metadata).tags();
    chapters.push_back(
        {static_cast<double>(chapter->start) * av_q2d(chapter->time_base), own.title, own.artist});
  }
  std::ranges::stable_sort(chapters, {}, &Chapter::start_seconds);
  return chapters;
}

bool FrameReader::lossy() const {
  const AVCodecDescriptor* descriptor = avcodec_descriptor_get(codec_->codec_id);
  return descriptor != nullptr && (descriptor->props & AV_CODEC_PROP_LOSSLESS) == 0;
}

}  // namespace sonatlas::audio
