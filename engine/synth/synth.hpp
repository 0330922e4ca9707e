// Seeded music of known tempo, metre and key, for the demonstration, benchmarks and tests.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sonatlas::synth {

// Songs of one style share their instruments, so they sound alike.
constexpr std::array<std::string_view, 6> style_names = {"Piano", "Techno",  "Rock",
                                                         "Bells", "Strings", "Chiptune"};

struct SongSpec {
  std::uint64_t seed = 0;  // melody, and small changes of timbre
  int style = 0;           // index into style_names
  double seconds = 10;
  int rate_hz = 22050;
  double bpm = 120;
  int beats_per_bar = 4;
  double swing = 0.5;  // where the off-beat falls within the beat: 2/3 is triplet swing
  int tonic = 0;       // semitones above C
  bool minor = false;
};

// A tempo that suits the style, and any key.
SongSpec random_song(std::uint64_t seed, int style, double seconds, int rate_hz);

// Mono, with peaks of 0.8. The same music at any rate.
std::vector<float> synthesize(const SongSpec& spec);

struct WavTags {
  std::string title;
  std::string artist;
  std::string album;
};

// The bytes of a 16-bit WAV file. Channels are interleaved.
std::string wav_bytes(std::span<const float> samples, int rate_hz, int channels = 1,
                      const WavTags& tags = {});

}  // namespace sonatlas::synth
