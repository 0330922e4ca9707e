#include "engine/features/loudness.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>

namespace sonatlas::features {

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

LoudnessMeter::Sound LoudnessMeter::finish() {
  if (!pending_.empty()) push(std::vector<float>(hop_end_ - samples_));
  return find_sound(powers_);
}

LoudnessMeter::Sound find_sound(std::span<const float> powers) {
  const float loudest = powers.empty() ? 0 : *std::ranges::max_element(powers);
  if (loudest < silent_level * silent_level) return {};
  const auto heard = [&](float power) { return power >= 1e-6F * loudest; };
  const auto first = std::ranges::find_if(powers, heard);
  const auto end = std::find_if(powers.rbegin(), powers.rend(), heard).base();
  double sum = 0;
  for (auto power = first; power != end; ++power) sum += *power;
  return {.hops = {first - powers.begin(), end - first},
          .level = std::sqrt(sum / static_cast<double>(end - first))};
}

}  // namespace sonatlas::features
