#include "engine/features/loudness.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace sonatlas::features {
namespace {

// None where they would leave too few frames to describe, as between a few clicks.
std::vector<Segment> silent_runs(std::span<const float> powers, double below, double hop_seconds) {
  const Index one_second = std::llround(1 / hop_seconds);
  std::vector<Segment> runs;
  Index left = std::ssize(powers);
  for (Index hop = 0, first = 0; hop <= std::ssize(powers); ++hop) {
    if (hop < std::ssize(powers) && powers[hop] < below) continue;
    if (hop - first >= one_second) left -= runs.emplace_back(Segment{first, hop - first}).count + 1;
    first = hop + 1;
  }
  if (left < one_second) runs.clear();
  return runs;
}

}  // namespace

float sum_of_squares(std::span<const float> values) {
  return cblas_sdot(static_cast<blasint>(values.size()), values.data(), 1, values.data(), 1);
}

void LoudnessMeter::push(std::span<const float> mono) {
  while (!mono.empty()) {
    if (pending_.empty()) {
      hop_end_ = std::llround(static_cast<double>(powers_.size() + 1) * hop_samples_);
    }
    std::span<const float> part = mono.first(std::min(hop_end_ - samples_, std::ssize(mono)));
    mono = mono.subspan(part.size());
    samples_ += std::ssize(part);
    if (samples_ < hop_end_ || !pending_.empty()) {
      pending_.insert(pending_.end(), part.begin(), part.end());
      part = pending_;
    }
    if (samples_ == hop_end_) {
      powers_.push_back(sum_of_squares(part) / static_cast<float>(part.size()));
      pending_.clear();
    }
  }
}

LoudnessMeter::Sound LoudnessMeter::finish(double hop_seconds) {
  if (!pending_.empty()) push(std::vector<float>(hop_end_ - samples_));
  return find_sound(powers_, hop_seconds);
}

// Dither and an encoder's noise do not fall with the music's level. So whatever is under -70 dB,
// the gate of EBU R 128, is silence too, if the music stands 40 dB above it.
double pause_power(double loudest) { return std::clamp(1e-7, 1e-6 * loudest, 1e-4 * loudest); }

LoudnessMeter::Sound find_sound(std::span<const float> powers, double hop_seconds) {
  const float loudest = powers.empty() ? 0 : *std::ranges::max_element(powers);
  if (loudest < silent_level * silent_level) return {};
  const auto heard = [&](float power) { return power >= 1e-6F * loudest; };
  const auto first = std::ranges::find_if(powers, heard);
  const auto end = std::find_if(powers.rbegin(), powers.rend(), heard).base();
  const std::span<const float> sound(first, end);
  LoudnessMeter::Sound found{.hops = {first - powers.begin(), std::ssize(sound)}};
  double sum = std::accumulate(sound.begin(), sound.end(), 0.0);
  Index count = std::ssize(sound);
  for (const Segment pause : silent_runs(sound, pause_power(loudest), hop_seconds)) {
    const std::span<const float> silence = sound.subspan(pause.first, pause.count);
    sum -= std::accumulate(silence.begin(), silence.end(), 0.0);
    count -= pause.count;
    found.pauses.push_back({static_cast<double>(pause.first) * hop_seconds,
                            static_cast<double>(pause.count) * hop_seconds});
  }
  found.level = std::sqrt(sum / static_cast<double>(count));
  return found;
}

}  // namespace sonatlas::features
