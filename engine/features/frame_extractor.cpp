#include "engine/features/frame_extractor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/features/resident_meter.hpp"
#include "engine/features/spectrum_stream.hpp"

namespace sonatlas::features {

class FrameExtractor::State {
 public:
  State(Backend& backend, const TimbreOptions& options)
      : backend_(backend),
        options_(options),
        stream_(backend, options),
        resident_meter_(backend),
        dct_(to_backend(backend, dct_matrix(options.mel_bands, options.coefficients))),
        contrast_weights_(to_backend(backend, contrast_matrix())),
        mfcc_(backend),
        contrast_(backend) {}

  void begin_song(int rate_hz) {
    if (open_) drop_song();
    forget_taken_batch();
    stream_.begin_song(rate_hz);
    song_ = {.rate_hz = rate_hz,
             .first_frame = stream_.timbre_frames(),
             .first_pitch_frame = stream_.pitch_frames(),
             .place = segments_.size(),
             .meter = LoudnessMeter(options_.hop_seconds * rate_hz)};
    resident_meter_.begin_song(options_.hop_seconds * rate_hz);
    open_ = true;
  }

  void push(std::span<const float> mono) {
    song_.samples += std::ssize(mono);
    if (song_.leading_zeros + std::ssize(mono) == song_.samples) {
      // Frames are counted from the first sound, so that digital silence before it changes nothing.
      const auto sound = std::ranges::find_if(mono, [](float x) { return x != 0; });
      song_.leading_zeros += sound - mono.begin();
      mono = {sound, mono.end()};
    }
    song_.meter.push(mono);
    stream_.push(mono);
  }

  void push(View<const float> resident) {
    const bool silent_so_far = song_.leading_zeros == song_.samples;
    const Index zeros = silent_so_far ? count_leading_zeros(backend_, resident) : 0;
    song_.samples += resident.size();
    song_.leading_zeros += zeros;
    if (zeros == resident.size()) return;
    resident = resident.col_range(zeros, resident.cols - zeros);
    resident_meter_.push(resident);
    stream_.push(resident);
  }

  SongExtent end_song() {
    stream_.end_song();
    open_ = false;
    const double hop = options_.hop_seconds;
    const auto [hops, level, pauses] =
        resident_meter_.empty() ? song_.meter.finish(hop) : resident_meter_.finish(hop);
    const double start = static_cast<double>(hops.first) * hop;
    SongExtent extent{
        .seconds = static_cast<double>(song_.samples) / song_.rate_hz,
        .sound_start_seconds = static_cast<double>(song_.leading_zeros) / song_.rate_hz + start,
        .sound_seconds = static_cast<double>(hops.count) * hop,
        .pauses = pauses};
    if (hops.count == 0) {
      drop_song();
      return extent;
    }
    const Index pitch_frames = stream_.pitch_frames() - song_.first_pitch_frame;
    const Index pitch_first =
        std::min<Index>(std::llround(start / pitch_hop_seconds), pitch_frames - 1);
    const Index pitch_count =
        std::clamp<Index>(std::llround(extent.sound_seconds / pitch_hop_seconds + 0.37), 1,
                          pitch_frames - pitch_first);
    segments_.push_back({song_.first_frame + hops.first, hops.count});
    pitch_segments_.push_back({song_.first_pitch_frame + pitch_first, pitch_count});
    levels_.push_back(static_cast<float>(level));
    pauses_.push_back(pauses);
    extent.sound_seconds =
        std::min(extent.sound_seconds, extent.seconds - extent.sound_start_seconds);
    return extent;
  }

  void drop_song() {
    open_ = false;
    if (taken_) return;
    stream_.truncate(song_.first_frame, song_.first_pitch_frame);
    keep_songs(song_.place);
  }

  bool batch_is_full() const {
    // The later stages hold a few tables as wide as the mel bands for each frame.
    constexpr std::size_t most_songs = 256;
    const Index frame_bytes = Index{16} * options_.mel_bands;
    return !taken_ && !segments_.empty() &&
           (stream_.timbre_frames() * frame_bytes >= backend_.batch_bytes() ||
            segments_.size() >= most_songs);
  }

  FrameBatch take_batch() {
    if (open_) drop_song();
    forget_taken_batch();
    stream_.flush();
    taken_ = true;

    std::vector<LogScale> magnitude_scales;
    std::vector<LogScale> power_scales;
    for (const float level : levels_) {
      const LogScale scale = magnitude_scales.emplace_back(timbre_log_scale(options_, level));
      power_scales.push_back({scale.gain * scale.gain, scale.offset * scale.offset});
    }
    const View<float> bands = stream_.timbre().view();
    const Index mel = options_.mel_bands;
    const View<float> magnitudes = bands.col_range(0, mel + contrast_bands);
    const View<float> powers = bands.col_range(magnitudes.cols, contrast_bands);
    SignalOps& signal = backend_.signal();
    signal.log_scale(magnitudes, segments_, magnitude_scales, magnitudes);
    signal.log_scale(powers, segments_, power_scales, powers);
    signal.project(bands.col_range(0, mel), segments_, dct_.view(),
                   mfcc_.resize(bands.rows, options_.coefficients));
    signal.project(bands.col_range(mel, bands.cols - mel), segments_, contrast_weights_.view(),
                   contrast_.resize(bands.rows, contrast_bands));
    return {.segments = segments_,
            .hop_seconds = options_.hop_seconds,
            .log_mel = bands.col_range(0, mel),
            .mfcc = mfcc_.view(),
            .contrast = contrast_.view(),
            .pitch_segments = pitch_segments_,
            .pitch = stream_.pitch().view(),
            .levels = levels_,
            .pauses = pauses_};
  }

 private:
  struct Song {
    int rate_hz = 0;
    Index first_frame = 0;
    Index first_pitch_frame = 0;
    std::size_t place = 0;  // in the batch
    LoudnessMeter meter;
    Index samples = 0;
    Index leading_zeros = 0;
  };

  void keep_songs(std::size_t count) {
    segments_.resize(count);
    pitch_segments_.resize(count);
    levels_.resize(count);
    pauses_.resize(count);
  }

  void forget_taken_batch() {
    if (!std::exchange(taken_, false)) return;
    stream_.truncate(0, 0);
    keep_songs(0);
    song_ = {};
  }

  Backend& backend_;
  TimbreOptions options_;
  SpectrumStream stream_;
  ResidentMeter resident_meter_;
  Buffer<float> dct_;
  Buffer<float> contrast_weights_;
  Buffer<float> mfcc_;
  Buffer<float> contrast_;

  Song song_;
  bool open_ = false;
  bool taken_ = false;
  std::vector<Segment> segments_;
  std::vector<Segment> pitch_segments_;
  std::vector<float> levels_;
  std::vector<Pauses> pauses_;
};

FrameExtractor::FrameExtractor(Backend& backend, const TimbreOptions& options)
    : state_(std::make_unique<State>(backend, options)) {}
FrameExtractor::~FrameExtractor() = default;

void FrameExtractor::begin_song(int rate_hz) { state_->begin_song(rate_hz); }
void FrameExtractor::push(std::span<const float> mono) { state_->push(mono); }
void FrameExtractor::push(View<const float> resident) { state_->push(resident); }
SongExtent FrameExtractor::end_song() { return state_->end_song(); }
void FrameExtractor::drop_song() { state_->drop_song(); }
bool FrameExtractor::batch_is_full() const { return state_->batch_is_full(); }
FrameBatch FrameExtractor::take_batch() { return state_->take_batch(); }

SongFrames download_frames(Backend& backend, const FrameBatch& batch, Index song) {
  const auto rows = [&](View<const float> table, Segment segment) {
    return to_host(backend, table.row_range(segment.first, segment.count));
  };
  return {.hop_seconds = batch.hop_seconds,
          .log_mel = rows(batch.log_mel, batch.segments[song]),
          .mfcc = rows(batch.mfcc, batch.segments[song]),
          .pitch = rows(batch.pitch, batch.pitch_segments[song]),
          .level = batch.levels[song],
          .pauses = batch.pauses[song]};
}

}  // namespace sonatlas::features
