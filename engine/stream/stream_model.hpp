// What is remembered of a stream's sound, in memory that does not grow.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "engine/features/live_mfcc.hpp"
#include "engine/similarity/kl.hpp"
#include "engine/stream/forgetting_gaussian.hpp"
#include "engine/stream/options.hpp"

namespace sonatlas::stream {

// The running Gaussian of a stream's MFCCs.
class StreamModel {
 public:
  StreamModel(features::TimbreOptions timbre, const ListenOptions& options);

  // The rate may change from one connection to the next.
  void push(std::span<const float> mono, int rate_hz);

  double seconds() const { return seconds_; }
  // Silence is left out of the model, which stays as it was.
  bool silent() const { return seconds_ - last_sound_seconds_ > 0.75; }
  // Nothing until there are as many frames as a covariance has numbers, about 5 s: before that it
  // is far from every prototype. `at_end` makes do with 1 s.
  std::optional<similarity::Gaussians> gaussian(bool at_end) const;
  // Whether it is too far to take the label of the nearest prototype, which is this far by KL.
  // Prototypes that are usually far apart allow it more.
  bool is_unlike(double distance, double usual_distance) const;

 private:
  bool moves_like_speech() const;

  features::TimbreOptions timbre_;
  double unlike_distance_;
  std::unique_ptr<Backend> backend_;
  std::optional<features::LiveMfcc> mfcc_;
  int rate_hz_ = 0;
  ForgettingGaussian gaussian_;
  double seconds_ = 0;
  double last_sound_seconds_ = 0;
};

// A stream's Gaussians over its whole life: when the room is full, every second one goes. These are
// kept rather than distances, so that a plot can be of prototypes that were added later.
class StreamHistory {
 public:
  static constexpr Index capacity = 512;

  void add(double seconds, const similarity::Gaussians& one);

  const std::vector<double>& seconds() const { return seconds_; }
  similarity::Gaussians gaussians() const;

 private:
  std::vector<double> seconds_;
  similarity::Gaussians room_;
  Index offered_ = 0;
  Index stride_ = 1;
};

struct RecentSamples {
  int rate_hz = 0;
  Index end = 0;  // the position after these, counted from the stream's first sample
  std::vector<std::int16_t> samples;
};

// The last few seconds, for the page to play and draw.
class SampleRing {
 public:
  void push(std::span<const float> mono, int rate_hz);

  // From `position`, or from as near to it as is left.
  RecentSamples since(Index position) const;
  // The last 20 ms or so, as `count` points from -127 to 127.
  std::vector<int> waveform(Index count) const;

 private:
  std::vector<std::int16_t> ring_;
  int rate_hz_ = 0;
  Index begin_ = 0;  // of the samples at this rate
  Index end_ = 0;
};

}  // namespace sonatlas::stream
