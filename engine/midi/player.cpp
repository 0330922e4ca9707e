#include "engine/midi/player.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "base/random.hpp"

namespace sonatlas::midi {
namespace {

constexpr double attack_seconds = 0.004;
constexpr double release_fade_seconds = 0.08;
constexpr double drum_seconds = 0.03;
constexpr double audible_time_constants = 6;
constexpr std::size_t most_voices = 128;  // as on a synthesiser, the oldest give way
constexpr int wave_size = 2048;

// One cycle with six harmonics. Notes too high for them all use a plain sine.
const std::array<float, wave_size>& cycle(bool with_harmonics) {
  static const auto cycles = [] {
    std::array<std::array<float, wave_size>, 2> both{};
    for (int i = 0; i < wave_size; ++i) {
      const double phase = 2 * std::numbers::pi * i / wave_size;
      both[0][i] = static_cast<float>(std::sin(phase));
      for (int h = 1; h <= 6; ++h) {
        both[1][i] += static_cast<float>(std::sin(h * phase) / std::pow(h, 1.6));
      }
    }
    return both;
  }();
  return cycles[with_harmonics ? 1 : 0];
}

}  // namespace

Player::Player(const Score& score, int rate_hz) : rate_hz_(rate_hz) {
  const auto samples = [&](double seconds) { return std::llround(seconds * rate_hz_); };
  const auto add_voice = [&](const Note& note, double hz, double held, double time_constant) {
    const Index start = samples(note.start_seconds);
    const Index release = start + samples(std::min(held, audible_time_constants * time_constant));
    waiting_.push_back({.start = start,
                        .release = release,
                        .end = release + samples(release_fade_seconds),
                        .cycles_per_sample = hz / rate_hz_,
                        .amplitude = 0.22 * std::pow(note.velocity / 127.0, 1.5),
                        .decay_per_sample = 1 / (time_constant * rate_hz_)});
    length_ = std::max(length_, waiting_.back().end);
  };
  for (const Note& note : score.notes) {
    const double hz = 440 * std::exp2((note.pitch - 69) / 12.0);
    if (hz >= rate_hz_ / 2) continue;
    // Low strings ring longer.
    add_voice(note, hz, note.release_seconds - note.start_seconds, 1.2 * std::pow(261 / hz, 0.4));
  }
  for (const Note& note : score.drums) add_voice(note, 0, drum_seconds, drum_seconds);
  std::stable_sort(waiting_.begin(), waiting_.end(),
                   [](const Voice& a, const Voice& b) { return a.start > b.start; });
}

Index Player::read(std::span<float> mono) {
  const Index count = std::min<Index>(std::ssize(mono), length_ - position_);
  const std::span<float> block = mono.first(count);
  std::fill(block.begin(), block.end(), 0.0F);
  while (!waiting_.empty() && waiting_.back().start < position_ + count) {
    sounding_.push_back(waiting_.back());
    waiting_.pop_back();
  }
  if (sounding_.size() > most_voices) {
    // Only those that have had their turn, so that a long block drops no note unheard.
    const auto begun = std::partition_point(sounding_.begin(), sounding_.end() - most_voices,
                                            [&](const Voice& v) { return v.start < position_; });
    sounding_.erase(sounding_.begin(), begun);
  }
  for (const Voice& voice : sounding_) add(voice, block);
  for (float& sample : block) sample /= std::sqrt(1 + sample * sample);
  position_ += count;
  std::erase_if(sounding_, [&](const Voice& voice) { return voice.end <= position_; });
  return count;
}

void Player::add(const Voice& voice, std::span<float> block) const {
  const Index first = std::max(voice.start, position_);
  const Index last = std::min(voice.end, position_ + std::ssize(block));
  const auto& wave = cycle(6 * voice.cycles_per_sample < 0.5);
  const double decay = std::exp(-voice.decay_per_sample);
  const double attack_step = 1 / (attack_seconds * rate_hz_);
  const double fade_step = 1 / static_cast<double>(voice.end - voice.release);
  double level = voice.amplitude * std::pow(decay, static_cast<double>(first - voice.start));
  for (Index t = first; t < last; ++t, level *= decay) {
    const auto age = static_cast<double>(t - voice.start);
    const double gate =
        std::min({1.0, age * attack_step, static_cast<double>(voice.end - t) * fade_step});
    const double value =
        voice.cycles_per_sample > 0
            ? wave[static_cast<Index>(age * voice.cycles_per_sample * wave_size) % wave_size]
            : static_cast<double>(mix_bits(t) >> 11U) * 0x1p-52 - 1;
    block[t - position_] += static_cast<float>(level * gate * value);
  }
}

}  // namespace sonatlas::midi
