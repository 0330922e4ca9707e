#include "engine/study/clicks.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sonatlas::study {

audio::Effect clicks_on(const rhythm::Beats& beats) {
  return [&beats](std::span<float> samples, Index first, int rate_hz) {
    constexpr double click_seconds = 0.06;
    const Index count = std::ssize(samples) / 2;
    const auto seconds = [&](Index i) { return static_cast<double>(first + i) / rate_hz; };
    for (float& sample : samples) sample /= 2;
    for (const rhythm::Beat& beat :
         rhythm::beats_between(beats, seconds(0) - click_seconds, seconds(count))) {
      const double hz = beat.position == 1 ? 2000 : 1250;
      const double level = beat.position == 1 ? 0.5 : 0.35;
      const Index start = std::llround(std::ceil(beat.seconds * rate_hz)) - first;
      for (Index i = std::max<Index>(start, 0); i < count; ++i) {
        const double age = seconds(i) - beat.seconds;
        if (age >= click_seconds) break;
        const auto click = static_cast<float>(level * std::exp(-7 * age / click_seconds) *
                                              std::sin(2 * std::numbers::pi * hz * age));
        samples[2 * i] += click;
        samples[2 * i + 1] += click;
      }
    }
  };
}

}  // namespace sonatlas::study
