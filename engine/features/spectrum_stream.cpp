#include "engine/features/spectrum_stream.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/features/frame_extractor.hpp"

namespace sonatlas::features {

void SpectrumStream::Track::schedule(double first_start, double hop, double song_samples) {
  for (; static_cast<double>(song_frames) * hop < song_samples; ++song_frames) {
    waiting.push_back(std::llround(first_start) +
                      std::llround(static_cast<double>(song_frames) * hop));
  }
}

Index SpectrumStream::Track::compute(SignalOps& signal, SpectrumPlan& plan,
                                     View<const float> samples, Index window, Index keep) {
  const auto ready = std::ranges::upper_bound(waiting, samples.cols - window);
  if (ready != waiting.begin()) {
    signal.band_spectra(plan, samples, {waiting.begin(), ready},
                        table.extend(ready - waiting.begin()));
    waiting.erase(waiting.begin(), ready);
  }
  const Index spent = std::max<Index>(samples.cols - keep, 0);
  return waiting.empty() ? spent : std::min(spent, waiting.front());
}

void SpectrumStream::Track::shift(Index samples) {
  for (Index& start : waiting) start -= samples;
}

SpectrumStream::SpectrumStream(Backend& backend, TimbreOptions options)
    : backend_(backend),
      options_(std::move(options)),
      queue_(backend),
      low_(backend),
      spare_low_(backend),
      timbre_{FrameTable(backend, options_.mel_bands + 2 * contrast_bands)},
      pitch_{FrameTable(backend, pitch_bands)} {
  check_options(options_);
}

SpectrumStream::RatePlan& SpectrumStream::plan_for(int rate_hz) {
  if (const auto found = plans_.find(rate_hz); found != plans_.end()) return found->second;
  constexpr std::size_t most_plans = 16;
  if (plans_.size() >= most_plans) plans_.clear();
  const SpectrumSpec timbre = timbre_spectrum(options_, rate_hz);
  const PitchFrontEnd pitch = pitch_front_end(rate_hz);
  RatePlan plan{.timbre = backend_.signal().plan_spectra(timbre),
                .pitch = backend_.signal().plan_spectra(pitch.spectrum),
                .taps = to_backend(backend_, pitch.taps),
                .factor = pitch.factor,
                .timbre_window = std::ssize(timbre.window),
                .pitch_window = std::ssize(pitch.spectrum.window)};
  return plans_.emplace(rate_hz, std::move(plan)).first->second;
}

// The zeros between songs: more than any frame reaches past its centre.
Index SpectrumStream::gap() const {
  return std::max(plan_->timbre_window / 2 + 2,
                  (plan_->pitch_window / 2 + 3) * plan_->factor + plan_->taps.cols());
}

template <class Put>
void SpectrumStream::append(Index count, const Put& put) {
  for (Index first = 0; first < count;) {
    if (queue_.room() == 0) flush();
    const Index taken = std::min(count - first, queue_.room());
    put(first, taken);
    first += taken;
  }
}

void SpectrumStream::append_zeros(Index count) {
  append(count, [&](Index /*first*/, Index taken) { queue_.push_zeros(taken); });
}

void SpectrumStream::begin_song(int rate_hz) {
  if (rate_hz < lowest_rate_hz || rate_hz > highest_rate_hz) {
    fail("a sample rate of {} Hz is outside {} to {} Hz", rate_hz, lowest_rate_hz, highest_rate_hz);
  }
  end_song();
  if (rate_hz != rate_hz_) {
    flush();
    rate_hz_ = 0;
    low_size_ = decimated_to_ = 0;
    plan_ = &plan_for(rate_hz);
    const Index least = 4 * gap();
    for (Index capacity = std::max(backend_.batch_bytes() / 4, least);; capacity /= 2) {
      try {
        queue_.reset(capacity);
        low_.resize(1, capacity / plan_->factor + 2 * plan_->pitch_window);
        spare_low_.resize(1, low_.cols());
        break;
      } catch (const OutOfMemory&) {
        if (capacity / 2 < least) throw;
      }
    }
    rate_hz_ = rate_hz;
    append_zeros(gap());
  }
  // Decimation then falls on the same samples of the song, whatever came before it.
  append_zeros(plan_->factor - (queue_.size() - decimated_to_) % plan_->factor);
  song_start_ = queue_.size();
  song_samples_ = timbre_.song_frames = pitch_.song_frames = 0;
  in_song_ = true;
}

void SpectrumStream::push(std::span<const float> mono) {
  append(std::ssize(mono), [&](Index first, Index count) {
    queue_.push(mono.subspan(first, count));
    schedule_frames(count);
  });
}

void SpectrumStream::push(View<const float> resident) {
  append(resident.size(), [&](Index first, Index count) {
    queue_.push(resident.col_range(first, count));
    schedule_frames(count);
  });
}

void SpectrumStream::schedule_frames(Index new_samples) {
  song_samples_ += new_samples;
  const auto factor = static_cast<double>(plan_->factor);
  const Index timbre_start = song_start_ - plan_->timbre_window / 2;
  const Index pitch_start = low_size_ + (song_start_ - decimated_to_) / plan_->factor -
                            plan_->taps.cols() / plan_->factor / 2 - plan_->pitch_window / 2;
  timbre_.schedule(static_cast<double>(timbre_start), options_.hop_seconds * rate_hz_,
                   static_cast<double>(song_samples_));
  pitch_.schedule(static_cast<double>(pitch_start), pitch_hop_seconds * rate_hz_ / factor,
                  static_cast<double>(song_samples_) / factor);
}

void SpectrumStream::end_song() {
  if (std::exchange(in_song_, false)) append_zeros(gap());
}

void SpectrumStream::flush() {
  if (timbre_.waiting.empty() && pitch_.waiting.empty() && queue_.room() > 0) return;
  if (queue_.size() == 0) return;
  SignalOps& signal = backend_.signal();
  const View<const float> samples = queue_.view();

  const Index ahead = samples.cols - decimated_to_;
  if (ahead >= plan_->taps.cols()) {
    const Index count = (ahead - plan_->taps.cols()) / plan_->factor + 1;
    signal.decimate(samples.col_range(decimated_to_, ahead), plan_->taps.view(), plan_->factor,
                    low_.view().col_range(low_size_, count));
    low_size_ += count;
    decimated_to_ += count * plan_->factor;
  }
  const Index low_spent = pitch_.compute(signal, *plan_->pitch, low_.view().col_range(0, low_size_),
                                         plan_->pitch_window, plan_->pitch_window);
  low_size_ -= low_spent;
  copy(backend_, low_.view().col_range(low_spent, low_size_),
       spare_low_.view().col_range(0, low_size_));
  std::swap(low_, spare_low_);
  pitch_.shift(low_spent);

  const Index spent = std::min(
      timbre_.compute(signal, *plan_->timbre, samples, plan_->timbre_window, plan_->timbre_window),
      decimated_to_);
  queue_.pop(spent);
  timbre_.shift(spent);
  decimated_to_ -= spent;
  song_start_ -= spent;
}

void SpectrumStream::truncate(Index timbre_frames, Index pitch_frames) {
  for (const auto& [track, frames] :
       {std::pair{&timbre_, timbre_frames}, {&pitch_, pitch_frames}}) {
    track->table.truncate(frames);
    track->waiting.resize(std::min(track->frames(), frames) - track->table.rows());
  }
  end_song();
}

}  // namespace sonatlas::features
