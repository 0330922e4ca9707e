#include "engine/audio/decoder.hpp"

#include <limits>
#include <optional>
#include <vector>

#include "base/text.hpp"
#include "engine/audio/damage.hpp"
#include "engine/audio/flac_sheet.hpp"
#include "engine/audio/frame_reader.hpp"
#include "engine/audio/midi_sound.hpp"
#include "engine/audio/mixer.hpp"
#include "engine/audio/probe.hpp"
#include "engine/audio/tags.hpp"

namespace sonatlas::audio {
namespace {

constexpr int lowest_rate_hz = 4000;
constexpr int highest_rate_hz = 3'072'000;  // DSD512 decodes to 2,822,400
constexpr int most_channels = 64;
constexpr std::size_t block_samples = 8192;

// Past these a sample is damage. Some programs write floats on the scale of 24-bit integers.
constexpr float largest_lossy_sample = 16;
constexpr float largest_exact_sample = 1 << 24;

int analysis_rate(int rate_hz) {
  if (rate_hz <= 48000) return rate_hz;
  return rate_hz % 44100 == 0 ? 44100 : 48000;
}

// Why the frame cannot be used, or nothing.
std::string past_limits(const AVFrame& frame) {
  if (frame.sample_rate < lowest_rate_hz || frame.sample_rate > highest_rate_hz) {
    return fmt::format("sample rate of {} Hz is outside the limits of {} to {} Hz",
                       frame.sample_rate, lowest_rate_hz, highest_rate_hz);
  }
  if (frame.ch_layout.nb_channels < 1 || frame.ch_layout.nb_channels > most_channels) {
    return fmt::format("{} channels are past the limit of {}", frame.ch_layout.nb_channels,
                       most_channels);
  }
  return {};
}

}  // namespace

class Decoder::State {
 public:
  template <class Origin>
  State(Origin&& origin, double max_hours, Pulse* pulse, SampleFormat format)
      : source_(std::forward<Origin>(origin), pulse),
        max_hours_(max_hours),
        channels_(format.stereo ? 2 : 1),
        mixer_(0, format.stereo),
        midi_(MidiSound::open(source_, format)) {
    if (midi_) {
      container = codec = "midi";
      score = midi_->score();
      rate_hz = midi_->rate_hz();
      check_length(declared_seconds = score->duration_seconds);
      return;
    }
    const AVFrame* first = first_frame();
    if (const std::string reason = past_limits(*first); !reason.empty()) {
      throw UnreadableAudio(reason);
    }
    check_length(declared_seconds);
    rate_hz = format.rate_hz > 0 ? format.rate_hz : analysis_rate(first->sample_rate);
    mixer_ = Mixer(rate_hz, format.stereo);
    take(*first);
  }

  std::span<const float> read() {
    if (midi_) {
      source_.beat();
      return midi_->read();
    }
    if (block_is_delivered_) block_.clear();
    while (!ended_ && block_.size() < block_samples) {
      if (const AVFrame* frame = next_frame()) {
        take(*frame);
      } else {
        mixer_.finish(block_);
        ended_ = true;
      }
    }
    block_is_delivered_ = true;
    delivered_samples_ += static_cast<Index>(block_.size()) / channels_;
    check_length(delivered_seconds());
    return block_;
  }

  std::string warning() const {
    if (score) return join(score->warnings, "; ");
    const Damage damage{.bad_packets = damaged_packets_ +
                                       (reader_ ? reader_->damaged_packets() : 0) +
                                       (links_ ? links_->gaps() : 0),
                        .cut_off = cut_off_ || (links_ && links_->cut_off()),
                        .silenced_samples = mixer_.replaced_samples()};
    return damage.describe(delivered_seconds(), declared_seconds, ended_);
  }

  int rate_hz = 0;
  Tags tags;
  std::vector<Chapter> chapters;
  std::string container;
  std::string codec;
  double declared_seconds = 0;
  std::shared_ptr<const midi::Score> score;

 private:
  const AVFrame* first_frame() {
    if (source_.is_file()) trailing_tags_ = cut_trailing_tags(source_);
    format_ = probe_format(source_);
    container = split(format_->name, ',').front();
    // Even so it plays, if it is short enough for FFmpeg's buffer.
    const bool needs_seeking =
        !source_.is_file() && container == "mov" && has_index_at_end(source_);
    try {
      open_source();
      if (const AVFrame* first = next_frame()) return first;
      throw UnreadableAudio(failure_);
    } catch (const UnreadableAudio&) {
      if (!needs_seeking) throw;
    }
    throw UnreadableAudio(
        "unsupported: this MP4 has its index at the end, so it cannot be streamed; download it "
        "first, or rewrite it with `ffmpeg -movflags +faststart`");
  }

  void open_source() {
    if (source_.is_file()) {
      const std::int64_t start = source_.position();
      leading_tags_ = read_leading_tags(source_, start);
      source_.narrow(start, source_.size() - start);
      container_tags_ = read_container_tags(source_, container);
      cut_off_ = is_shorter_than_declared(source_);
    }
    if (container == "ogg") {
      links_.emplace(source_);
    } else {
      open_reader();
    }
  }

  void open_reader() {
    reader_ = std::make_unique<FrameReader>(format_, source_, links_ ? &*links_ : nullptr);
    sample_limit_ = reader_->lossy() ? largest_lossy_sample : largest_exact_sample;
    codec = reader_->codec();
    if (rate_hz > 0 && source_.is_file()) return;
    declared_seconds = reader_->declared_seconds();
    TagFields own = container_tags_;
    own.fill_from(reader_->tags());
    if (source_.is_file()) {
      chapters = reader_->chapters();
      if (container == "flac" || container == "ogg") keep_first_comments(source_, own);
    }
    tags = own.tags();
    fill_missing_tags(tags, leading_tags_);
    fill_missing_tags(tags, trailing_tags_);
    // Last, since it has no titles. FFmpeg shows that it is there by calling its tracks chapters.
    if (container == "flac" && !chapters.empty() && tags.cue_sheet.empty()) {
      tags.cue_sheet = read_flac_sheet(source_);
    }
  }

  void close_reader() {
    damaged_packets_ += reader_->damaged_packets();
    cut_off_ = cut_off_ || reader_->last_packet_is_cut();
    if (!reader_->last_error().empty()) {
      failure_ = fmt::format("unreadable: no audio could be decoded ({})", reader_->last_error());
    }
    reader_.reset();
  }

  const AVFrame* next_frame() {
    while (true) {
      if (reader_) {
        if (const AVFrame* frame = reader_->next()) return frame;
        close_reader();
      }
      if (!links_ || !links_->next_link()) return nullptr;
      try {
        open_reader();
      } catch (const UnreadableAudio& error) {
        failure_ = error.what();
        damaged_packets_ += rate_hz > 0 ? 1 : 0;
      }
    }
  }

  void take(const AVFrame& frame) {
    if (past_limits(frame).empty()) {
      mixer_.push(frame, sample_limit_, block_);
    } else {
      ++damaged_packets_;
    }
  }

  double delivered_seconds() const { return static_cast<double>(delivered_samples_) / rate_hz; }

  void check_length(double seconds) const {
    if (source_.is_file()) audio::check_length(seconds, max_hours_);
  }

  ByteSource source_;
  double max_hours_;
  int channels_;
  TagFields container_tags_;
  Tags leading_tags_;
  Tags trailing_tags_;
  const AVInputFormat* format_ = nullptr;
  std::optional<OggLinks> links_;
  std::unique_ptr<FrameReader> reader_;
  std::string failure_ = "unreadable: no audio could be decoded";

  Mixer mixer_;
  std::unique_ptr<MidiSound> midi_;
  float sample_limit_ = 0;
  SampleVector block_;
  bool block_is_delivered_ = false;
  Index delivered_samples_ = 0;
  bool ended_ = false;
  int damaged_packets_ = 0;
  bool cut_off_ = false;
};

Decoder::Decoder(const Path& path, const DecodeOptions& options, Pulse* pulse, SampleFormat format)
    : state_(std::make_unique<State>(path, options.max_hours, pulse, format)) {}

Decoder::Decoder(ByteReader reader, Pulse* pulse, SampleFormat format)
    : state_(std::make_unique<State>(std::move(reader), 0, pulse, format)) {}

Decoder::Decoder(Decoder&&) noexcept = default;
Decoder& Decoder::operator=(Decoder&&) noexcept = default;
Decoder::~Decoder() = default;

int Decoder::rate_hz() const { return state_->rate_hz; }
const Tags& Decoder::tags() const { return state_->tags; }
const std::vector<Chapter>& Decoder::chapters() const { return state_->chapters; }
std::string Decoder::container() const { return state_->container; }
std::string Decoder::codec() const { return state_->codec; }
double Decoder::declared_seconds() const { return state_->declared_seconds; }
std::shared_ptr<const midi::Score> Decoder::score() const { return state_->score; }
std::span<const float> Decoder::read() { return state_->read(); }
std::string Decoder::warning() const { return state_->warning(); }

Tags read_tags(const Path& path) {
  try {
    return Decoder(path, {.max_hours = std::numeric_limits<double>::infinity()}).tags();
  } catch (const FailedRead&) {
    throw;
  } catch (const UnreadableAudio&) {
    // Mp3Decoder takes some files that FFmpeg does not.
    ByteSource file(path, nullptr);
    const Tags trailing = cut_trailing_tags(file);
    skip_leading_tags(file);
    Tags tags = read_leading_tags(file, file.position());
    fill_missing_tags(tags, trailing);
    return tags;
  }
}

}  // namespace sonatlas::audio
