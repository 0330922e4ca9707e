#include "engine/features/live_mfcc.hpp"

#include <algorithm>
#include <cmath>

#include "engine/features/frames.hpp"
#include "engine/features/loudness.hpp"

namespace sonatlas::features {

LiveMfcc::LiveMfcc(Backend& backend, TimbreOptions options, int rate_hz, double level_seconds)
    : backend_(backend),
      options_(std::move(options)),
      hop_samples_(options_.hop_seconds * rate_hz),
      level_frames_(level_seconds / options_.hop_seconds),
      dct_(to_backend(backend, dct_matrix(options_.mel_bands, options_.coefficients))),
      samples_(backend),
      bands_(backend),
      mfcc_(backend) {
  check_options(options_);
  const SpectrumSpec spec = timbre_spectrum(options_, rate_hz);
  window_ = std::ssize(spec.window);
  plan_ = backend.signal().plan_spectra(spec);
}

Matrix LiveMfcc::push(std::span<const float> mono) {
  queue_.insert(queue_.end(), mono.begin(), mono.end());
  std::vector<Index> starts;
  std::vector<Segment> frames;
  std::vector<LogScale> scales;
  for (; std::llround(next_start_) + window_ <= std::ssize(queue_); next_start_ += hop_samples_) {
    const Index start = std::llround(next_start_);
    const double power =
        sum_of_squares(std::span(queue_).subspan(start, window_)) / static_cast<double>(window_);
    if (power < silent_level * silent_level) continue;
    heard_frames_ = std::min(heard_frames_ + 1, level_frames_);
    power_ += (power - power_) / heard_frames_;
    frames.push_back({std::ssize(starts), 1});
    starts.push_back(start);
    scales.push_back(timbre_log_scale(options_, std::sqrt(power_)));
  }

  Matrix result(0, options_.coefficients);
  if (const Index count = std::ssize(starts); count > 0) {
    SignalOps& signal = backend_.signal();
    upload(backend_, queue_.data(), samples_.resize(1, std::ssize(queue_)));
    signal.band_spectra(*plan_, samples_.view(), starts,
                        bands_.resize(count, options_.mel_bands + 2 * contrast_bands));
    const View<float> mel = bands_.view().col_range(0, options_.mel_bands);
    signal.log_scale(mel, frames, scales, mel);
    backend_.multiply(mel, dct_.view(), mfcc_.resize(count, options_.coefficients), {});
    result = to_host(backend_, mfcc_.view());
  }
  const Index spent = std::min(static_cast<Index>(next_start_), std::ssize(queue_));
  queue_.erase(queue_.begin(), queue_.begin() + spent);
  next_start_ -= static_cast<double>(spent);
  return result;
}

}  // namespace sonatlas::features
