#include "engine/stream/stream_model.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/select.hpp"

namespace sonatlas::stream {
namespace {

// Long enough for a covariance, and short enough to be over a change soon.
constexpr double latest_seconds = 10;

}  // namespace

StreamModel::StreamModel(features::TimbreOptions timbre, const ListenOptions& options)
    : timbre_(std::move(timbre)),
      unlike_distance_(options.unlike_distance),
      backend_(open_backend({"cpu"})),
      gaussian_(timbre_.coefficients, options.alpha,
                std::llround(latest_seconds / timbre_.hop_seconds), options.change_distance,
                timbre_.regularization) {}

void StreamModel::push(std::span<const float> mono, int rate_hz) {
  if (!mfcc_ || rate_hz != rate_hz_) mfcc_.emplace(*backend_, timbre_, rate_hz);
  rate_hz_ = rate_hz;
  const Matrix frames = mfcc_->push(mono);
  for (Index i = 0; i < frames.rows(); ++i) gaussian_.add(frames.row(i));
  seconds_ += static_cast<double>(mono.size()) / rate_hz;
  if (frames.rows() > 0) last_sound_seconds_ = seconds_;
}

std::optional<similarity::Gaussians> StreamModel::gaussian(bool at_end) const {
  const Index d = timbre_.coefficients;
  const RunningGaussian now = gaussian_.current();
  if (now.frames() < (at_end ? 2 * d : d * (d + 1) / 2)) return std::nullopt;
  return similarity::single_gaussian(now.mean(), now.covariance(timbre_.regularization));
}

// The Gaussian of speech is broad, and so no further from much music than other music is.
bool StreamModel::is_unlike(double distance, double usual_distance) const {
  constexpr double speech_share = 0.3;
  const double limit = std::max(unlike_distance_, usual_distance);
  return unlike_distance_ > 0 && distance > speech_share * limit &&
         (distance > limit || moves_like_speech());
}

// The spectrum's shape changes with every syllable. The median squared change of the MFCCs after
// the 0th is about 10 in music, seldom 20, and from 35 to 120 in speech.
bool StreamModel::moves_like_speech() const {
  constexpr double syllable_seconds = 0.14;
  constexpr float least_speech_change = 28;
  const Index lag = std::llround(syllable_seconds / timbre_.hop_seconds);
  Index lead = 0;  // of the large changes over the small
  for (Index t = lag; t < gaussian_.latest_count(); ++t) {
    const std::span<const float> now = gaussian_.latest(t);
    const std::span<const float> before = gaussian_.latest(t - lag);
    float change = 0;
    for (std::size_t k = 1; k < now.size(); ++k)
      change += (now[k] - before[k]) * (now[k] - before[k]);
    lead += change > least_speech_change ? 1 : -1;
  }
  return lead > 0;
}

void StreamHistory::add(double seconds, const similarity::Gaussians& one) {
  if (offered_++ % stride_ != 0) return;
  if (room_.means.empty()) {
    room_ = {Matrix(capacity, one.means.cols()), Matrix(capacity, one.covariances.cols())};
  }
  const auto put = [&](Index to, const similarity::Gaussians& source, Index from) {
    std::ranges::copy(source.means.row(from), room_.means.row(to).begin());
    std::ranges::copy(source.covariances.row(from), room_.covariances.row(to).begin());
  };
  if (std::ssize(seconds_) == capacity) {
    for (Index i = 1; i < capacity / 2; ++i) {
      put(i, room_, 2 * i);
      seconds_[i] = seconds_[2 * i];
    }
    seconds_.resize(capacity / 2);
    stride_ *= 2;
  }
  put(std::ssize(seconds_), one, 0);
  seconds_.push_back(seconds);
}

similarity::Gaussians StreamHistory::gaussians() const {
  const auto used = [&](const Matrix& room) {
    Matrix rows(std::ssize(seconds_), room.cols());
    std::copy_n(room.data(), rows.size(), rows.data());
    return rows;
  };
  return {used(room_.means), used(room_.covariances)};
}

void SampleRing::push(std::span<const float> mono, int rate_hz) {
  if (rate_hz != rate_hz_) {
    rate_hz_ = rate_hz;
    ring_.assign(std::size_t{3} * rate_hz, 0);
    begin_ = end_;
  }
  Index at = end_ % std::ssize(ring_);
  for (const float sample : mono) {
    ring_[at] = static_cast<std::int16_t>(32767 * std::clamp(sample, -1.0F, 1.0F));
    if (++at == std::ssize(ring_)) at = 0;
  }
  end_ += std::ssize(mono);
}

RecentSamples SampleRing::since(Index position) const {
  RecentSamples recent{rate_hz_, end_, {}};
  for (Index at = std::max({position, begin_, end_ - std::ssize(ring_)}); at < end_; ++at) {
    recent.samples.push_back(ring_[at % std::ssize(ring_)]);
  }
  return recent;
}

std::vector<int> SampleRing::waveform(Index count) const {
  const Index step = std::max<Index>(1, rate_hz_ / 50 / count);
  const std::vector<std::int16_t> samples = since(end_ - count * step).samples;
  std::vector<double> means(count);
  for (Index i = 0; i < std::ssize(samples); ++i) {
    means[i / step] += samples[i] / static_cast<double>(step);
  }
  // Quiet music is magnified, but only so far, so that silence is flat.
  double peak = 1500;
  for (const double mean : means) peak = std::max(peak, std::abs(mean));
  std::vector<int> points(count);
  std::ranges::transform(means, points.begin(),
                         [&](double mean) { return static_cast<int>(127 * mean / peak); });
  return points;
}

}  // namespace sonatlas::stream
