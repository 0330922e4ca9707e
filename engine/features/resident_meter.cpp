#include "engine/features/resident_meter.hpp"

#include <array>
#include <cmath>

#include "kernels/signal_ops.hpp"

namespace sonatlas::features {

void ResidentMeter::begin_song(double hop_samples) {
  hop_samples_ = hop_samples;
  samples_ = 0;
  sums_.truncate(0);
}

Index ResidentMeter::edge(Index hop) const {
  return std::llround(static_cast<double>(hop) * hop_samples_);
}

void ResidentMeter::measure(View<const float> samples, std::span<const Index> edges) {
  const Index hops = std::ssize(edges) - 1;
  backend_.signal().sum_squares(samples, edges, sums_.extend(hops).reshaped(1, hops));
}

void ResidentMeter::push(View<const float> mono) {
  const View<float> pending = pending_.resize(1, edge(1) + 1);
  const Index first = samples_;
  samples_ += mono.cols;
  if (const Index start = edge(sums_.rows()); start < first) {
    const Index end = edge(sums_.rows() + 1);
    const Index count = std::min(end, samples_) - first;
    copy(backend_, mono.col_range(0, count), pending.col_range(first - start, count));
    if (samples_ < end) return;
    measure(pending, std::array<Index, 2>{0, end - start});
  }
  std::vector<Index> edges;
  for (Index hop = sums_.rows(); edge(hop) <= samples_; ++hop) edges.push_back(edge(hop) - first);
  measure(mono, edges);
  const Index rest = mono.cols - edges.back();
  copy(backend_, mono.col_range(edges.back(), rest), pending.col_range(0, rest));
}

LoudnessMeter::Sound ResidentMeter::finish(double hop_seconds) {
  if (const Index rest = samples_ - edge(sums_.rows()); rest > 0) {
    const Index length = edge(sums_.rows() + 1) - edge(sums_.rows());
    backend_.fill(pending_.view().col_range(rest, length - rest), 0);
    measure(pending_.view(), std::array<Index, 2>{0, length});
  }
  Matrix powers = to_host(backend_, sums_.view().reshaped(1, sums_.rows()));
  for (Index hop = 0; hop < powers.cols(); ++hop) {
    powers(0, hop) /= static_cast<float>(edge(hop + 1) - edge(hop));
  }
  return find_sound(powers.flat(), hop_seconds);
}

// Sound mostly begins at once, so the samples come down in growing steps.
Index count_leading_zeros(Backend& backend, View<const float> mono) {
  for (Index first = 0, step = 2048; first < mono.cols; first += step, step *= 8) {
    const Matrix head = to_host(backend, mono.col_range(first, std::min(step, mono.cols - first)));
    const std::span<const float> values = head.flat();
    const auto sound = std::ranges::find_if(values, [](float x) { return x != 0; });
    if (sound != values.end()) return first + (sound - values.begin());
  }
  return mono.cols;
}

}  // namespace sonatlas::features
