#include "engine/audio/mp3_decoder.hpp"

#include <algorithm>

#include "engine/audio/probe.hpp"
#include "engine/audio/tags.hpp"

namespace sonatlas::audio {
namespace {

// Without the subband above it, the upper half of subband 15 keeps its aliases.
int step_for(double highest_hz, int rate_hz) {
  return highest_hz <= rate_hz * 15.5 / 64 && rate_hz % 2 == 0 ? 2 : 1;
}

class BackendTime {
 public:
  explicit BackendTime(Pulse* pulse) : pulse_(pulse) {
    if (pulse_ != nullptr) pulse_->on_backend = true;
  }
  BackendTime(const BackendTime&) = delete;
  BackendTime& operator=(const BackendTime&) = delete;
  ~BackendTime() {
    if (pulse_ != nullptr) pulse_->on_backend = false;
  }

 private:
  Pulse* pulse_;
};

// Frames after other bytes may lie in a container, which FFmpeg's probe can tell from junk.
std::optional<FrameRun> find_bare_frames(ByteSource& file) {
  constexpr std::size_t longest_junk_bytes = 1 << 16;
  if (is_common_container(file)) return {};
  if (const std::optional<FrameRun> run = find_frames(file, 0)) return run;
  // What begins with a frame is no junk, but Layer II or damaged audio.
  if (mpeg_frame_bytes(file.peek(4)) > 0) return {};
  const std::optional<FrameRun> run = find_frames(file, longest_junk_bytes);
  if (!run) return {};
  // The probe does not know free format, which the quiet samples of an AIFF can resemble.
  const bool bare =
      run->free_bytes == 0 ? is_bare_mpeg_audio(file, run->offset) : !is_other_audio(file);
  return bare ? run : std::nullopt;
}

}  // namespace

std::unique_ptr<Mp3Decoder> Mp3Decoder::open(Backend& backend, const Path& path,
                                             const DecodeOptions& options, double highest_hz,
                                             Pulse* pulse, Mp3Mix mix) {
  auto file = std::make_unique<ByteSource>(path, pulse);
  const Tags trailing_tags = cut_trailing_tags(*file);
  skip_leading_tags(*file);
  const std::optional<FrameRun> run = find_bare_frames(*file);
  if (!run) return nullptr;
  Tags tags = read_leading_tags(*file, file->position());
  fill_missing_tags(tags, trailing_tags);

  std::unique_ptr<Mp3Decoder> decoder(
      new Mp3Decoder(backend, std::move(file), *run, mix, highest_hz));
  decoder->tags_ = std::move(tags);
  decoder->pulse_ = pulse;
  decoder->max_hours_ = options.max_hours;
  check_length(decoder->declared_seconds(), options.max_hours);
  return decoder;
}

Mp3Decoder::Mp3Decoder(Backend& backend, std::unique_ptr<ByteSource> file, FrameRun run, Mp3Mix mix,
                       double highest_hz)
    : backend_(backend),
      file_(std::move(file)),
      frames_(*file_, run, file_->size() - file_->position()),
      mix_(mix),
      step_(step_for(highest_hz, frames_.header().rate_hz())),
      carry_(backend),
      samples_(backend) {
  mix_.subbands = mp3::all_subbands / step_;
}

double Mp3Decoder::declared_seconds() const {
  return static_cast<double>(frames_.info().samples) / frames_.header().rate_hz();
}

void Mp3Decoder::decode_batch() {
  constexpr Index most_granules = 4096;
  const Index granule_bytes = mix_.granule_samples() * Index{sizeof(float)};
  const Mp3Batch batch =
      frames_.next(std::clamp<Index>(backend_.batch_bytes() / 4 / granule_bytes, 2, most_granules));
  ended_ = batch.parts.empty();
  if (ended_) return;
  const BackendTime busy(pulse_);
  if (carry_.view().empty()) backend_.fill(carry_.resize(1, Mp3Ops::carry_size + 1), 0);
  const View<float> samples = samples_.resize(1, batch.granules() * mix_.granule_samples());
  const View<float> fault = carry_.view().col_range(Mp3Ops::carry_size, 1);
  backend_.mp3().decode(batch, mix_, carry_.view().col_range(0, Mp3Ops::carry_size), samples,
                        fault);
  if (to_host(backend_, fault)(0, 0) != 0) throw LeftToFfmpeg("a granule is damaged");
  waiting_ = samples;
}

// Leaves out the delay and the padding. Frames may follow those that the encoder counted.
View<const float> Mp3Decoder::read() {
  const Mp3Info& info = frames_.info();
  const auto ours = [&](Index samples) { return (samples + step_ - 1) / step_; };
  const Index start = ours(info.delay);
  const Index padding_end = ours(info.samples);
  const Index padding_start = ours(std::max<Index>(info.samples - info.padding, 0));
  while (true) {
    if (waiting_.empty()) decode_batch();
    if (ended_) return {};
    const bool padding = position_ >= padding_start && position_ < padding_end;
    const bool kept = position_ >= start && !padding;
    Index count = waiting_.cols;
    for (const Index edge : {start, padding_start, padding_end}) {
      if (edge > position_) count = std::min(count, edge - position_);
    }
    const View<const float> block = waiting_.col_range(0, count);
    waiting_ = waiting_.col_range(count, waiting_.cols - count);
    position_ += count;
    if (!kept) continue;
    delivered_ += count;
    check_length(delivered_seconds(), max_hours_);
    return block;
  }
}

std::string Mp3Decoder::warning() const {
  return frames_.damage().describe(delivered_seconds(), declared_seconds(), ended_);
}

}  // namespace sonatlas::audio
