// MPEG Layer III, from a batch of granules' bits to one channel of samples.
#pragma once

#include <cstdint>
#include <span>

#include "kernels/mp3/standard.hpp"
#include "kernels/view.hpp"

namespace sonatlas {

// One channel of one granule. No value of a member makes an operation leave its memory.
struct Mp3Part {
  static constexpr std::uint8_t intensity = 1;
  static constexpr std::uint8_t mid_side = 2;

  std::uint64_t side = 0;       // its side information, from the highest bit down; 0 is silence
  std::uint32_t first_bit = 0;  // in the main data
  std::uint16_t stereo = 0;     // the frame's mode extension, in joint stereo
  std::uint16_t shared = 0;     // `scfsi`: groups of scale factors taken from the granule before
};

// Granules that follow one another in a stream, in host memory. It starts with a whole frame.
struct Mp3Batch {
  static constexpr Index padding_bytes = 64;

  int rate_index = 0;                       // into mp3::rate_bands
  int channels = 1;                         // 1 or 2
  std::span<const Mp3Part> parts;           // granule after granule, and in each, every channel
  std::span<const std::uint8_t> main_data;  // ends with the padding, of any value

  Index granules() const { return std::ssize(parts) / channels; }
};

// What to make of a stream. The same for all of its batches.
struct Mp3Mix {
  // 32, or 16 for the lower half of the spectrum at half the rate: every second sample of what the
  // lower subbands alone would give.
  int subbands = mp3::all_subbands;
  // Weights of two channels. One channel is taken as it is.
  float left = 0.5F;
  float right = 0.5F;
  bool follow_phase = true;  // by PhaseRule

  Index granule_samples() const { return Index{mp3::granule_slots} * subbands; }
};

class Mp3Ops {
 public:
  static constexpr Index carry_size = 2320;
  static constexpr float largest_sample = 16;

  virtual ~Mp3Ops() = default;

  // Each view is one row. `samples` takes granule_samples() for each granule, all finite. `carry`
  // is zeros before a stream, and then the back end's own; samples do not depend on how a stream is
  // cut into batches. The one value of `fault` becomes 1, and is otherwise left, if the bits break
  // the standard or a sample is larger than largest_sample.
  virtual void decode(const Mp3Batch& batch, const Mp3Mix& mix, View<float> carry,
                      View<float> samples, View<float> fault) = 0;
};

}  // namespace sonatlas
