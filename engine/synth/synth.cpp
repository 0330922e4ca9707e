#include "engine/synth/synth.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/array.hpp"
#include "base/random.hpp"

namespace sonatlas::synth {
namespace {

struct Instrument {
  int partials;
  double rolloff;  // partial k has amplitude k^-rolloff
  int step;        // 2 keeps the odd partials only
  double attack_seconds;
  double decay_seconds;
};

struct Style {
  Instrument lead;
  Instrument chords;
  int lead_octave;
  double drums;  // loudness
  double slowest_bpm;
  double fastest_bpm;
};

constexpr std::array<Style, style_names.size()> styles = {{
    {{7, 1.6, 1, 0.004, 0.35}, {6, 1.8, 1, 0.004, 0.7}, 5, 0.0, 80, 112},
    {{14, 0.9, 1, 0.002, 0.07}, {4, 1.0, 1, 0.01, 0.2}, 4, 1.3, 122, 138},
    {{18, 0.6, 1, 0.006, 0.5}, {14, 0.7, 1, 0.005, 0.8}, 4, 0.8, 104, 140},
    {{3, 1.2, 3, 0.001, 0.5}, {1, 1.0, 1, 0.002, 0.9}, 6, 0.0, 84, 116},
    {{11, 1.2, 1, 0.06, 1.2}, {10, 1.2, 1, 0.15, 4.0}, 5, 0.0, 72, 96},
    {{9, 1.0, 2, 0.001, 0.15}, {5, 2.0, 2, 0.001, 0.3}, 6, 0.35, 126, 150},
}};

class Mixer {
 public:
  Mixer(double seconds, int rate_hz)
      : rate_hz_(rate_hz), samples_(std::llround(seconds * rate_hz)) {}

  void note(const Instrument& instrument, int midi_note, double start, double seconds,
            double gain) {
    constexpr int table_size = 1024;
    constexpr double release_seconds = 0.03;
    const double hz = 440 * std::exp2((midi_note - 69) / 12.0);
    std::array<float, table_size + 1> cycle{};
    for (int i = 0, k = 1; i < instrument.partials && k * hz < rate_hz_ / 2;
         ++i, k += instrument.step) {
      const auto amplitude = static_cast<float>(std::pow(k, -instrument.rolloff));
      for (int t = 0; t <= table_size; ++t) cycle[t] += amplitude * sine(t * k % table_size);
    }
    mix(start, seconds, gain, instrument.decay_seconds, [&](double t) {
      const double turns = t * hz;
      const double place = (turns - static_cast<double>(static_cast<Index>(turns))) * table_size;
      const auto at = static_cast<int>(place);
      const double edge =
          std::min({1.0, t / instrument.attack_seconds, (seconds - t) / release_seconds});
      return edge * (cycle[at] + (place - at) * (cycle[at + 1] - cycle[at]));
    });
  }

  void kick(double start, double gain) {
    mix(start, 0.25, gain, 0.05, [](double t) {
      return std::sin(2 * std::numbers::pi * (48 * t + 2.5 * (1 - std::exp(-t / 0.025))));
    });
  }

  // White noise on a grid fixed in time, so that it is alike at every rate.
  void noise(double start, double decay_seconds, double gain, bool bright) {
    constexpr double grid_hz = 22050;
    const auto value = [](double t) {
      const auto bits = mix_bits(static_cast<std::uint64_t>(t * grid_hz + 0.01));
      return static_cast<double>(bits >> 40U) * 0x1p-23 - 1;
    };
    mix(start, 5 * decay_seconds, gain, decay_seconds,
        [&](double t) { return value(t + 1) - (bright ? value(t + 1 + 1 / grid_hz) : 0); });
  }

  std::vector<float> finish() {
    float peak = 1e-9F;
    for (const float sample : samples_) peak = std::max(peak, std::abs(sample));
    for (float& sample : samples_) sample *= 0.8F / peak;
    return std::move(samples_);
  }

 private:
  static float sine(int index) {
    static const auto table = [] {
      std::array<float, 1024> values{};
      for (int i = 0; i < 1024; ++i)
        values[i] = std::sin(std::numbers::pi_v<float> * static_cast<float>(i) / 512);
      return values;
    }();
    return table[index];
  }

  template <class Wave>
  void mix(double start, double seconds, double gain, double decay_seconds, const Wave& wave) {
    const Index first = std::llround(start * rate_hz_);
    const Index end =
        std::min<Index>(first + std::llround(seconds * rate_hz_), std::ssize(samples_));
    const double period = 1 / rate_hz_;
    const double decay = std::exp(-period / decay_seconds);
    for (Index i = first; i < end; ++i, gain *= decay) {
      samples_[i] += static_cast<float>(gain * wave(static_cast<double>(i - first) * period));
    }
  }

  double rate_hz_;
  std::vector<float> samples_;
};

// The MIDI note of a degree of the major or the harmonic minor scale.
int scale_note(const SongSpec& spec, int octave, int degree) {
  constexpr std::array major = {0, 2, 4, 5, 7, 9, 11};
  constexpr std::array minor = {0, 2, 3, 5, 7, 8, 11};
  return 12 * (octave + degree / 7) + spec.tonic + (spec.minor ? minor : major)[degree % 7];
}

}  // namespace

SongSpec random_song(std::uint64_t seed, int style, double seconds, int rate_hz) {
  Random random(seed);
  return {.seed = seed,
          .style = style,
          .seconds = seconds,
          .rate_hz = rate_hz,
          .bpm = random.uniform(styles.at(style).slowest_bpm, styles.at(style).fastest_bpm),
          .tonic = static_cast<int>(random.below(12)),
          .minor = random.below(2) == 1};
}

std::vector<float> synthesize(const SongSpec& spec) {
  Random random(spec.seed ^ 0x5EEDU);
  Style style = styles.at(spec.style);
  for (Instrument* instrument : {&style.lead, &style.chords}) {
    instrument->rolloff *= random.uniform(0.85, 1.15);
    instrument->decay_seconds *= random.uniform(0.8, 1.25);
  }
  std::vector<int> motif(2 * static_cast<std::size_t>(spec.beats_per_bar));
  for (int& step : motif) step = std::array{0, 2, 4, 7, 2, 4, 1, 5}[random.below(8)];
  constexpr std::array chord_roots = {0, 3, 4, 0, 0, 5, 4, 0};

  Mixer mixer(spec.seconds, spec.rate_hz);
  const double beat_seconds = 60 / spec.bpm;
  for (int beat = 0; beat * beat_seconds < spec.seconds; ++beat) {
    const double start = beat * beat_seconds;
    const double off_beat = start + spec.swing * beat_seconds;
    const int place = beat % spec.beats_per_bar;
    const int root = chord_roots[beat / spec.beats_per_bar % chord_roots.size()];
    if (place == 0) {
      for (const int step : {0, 2, 4}) {
        mixer.note(style.chords, scale_note(spec, 4, root + step), start,
                   spec.beats_per_bar * beat_seconds, 0.3);
      }
    }
    mixer.note(style.chords, scale_note(spec, 3, root), start, beat_seconds,
               place == 0 ? 0.6 : 0.35);
    const std::size_t note = 2 * static_cast<std::size_t>(place);
    mixer.note(style.lead, scale_note(spec, style.lead_octave, root + motif[note]), start,
               off_beat - start, 0.4);
    mixer.note(style.lead, scale_note(spec, style.lead_octave, root + motif[note + 1]), off_beat,
               start + beat_seconds - off_beat, 0.22);
    if (style.drums > 0) {
      mixer.kick(start, style.drums * (place == 0 ? 1.0 : 0.7));
      mixer.noise(start, place % 2 == 1 ? 0.05 : 0.02, 0.35 * style.drums, false);
      mixer.noise(off_beat, 0.012, 0.1 * style.drums, true);
    }
  }
  return mixer.finish();
}

}  // namespace sonatlas::synth
