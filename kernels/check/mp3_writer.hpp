// Random Layer III bits that keep to the standard, and use all that it allows.
#pragma once

#include "base/random.hpp"
#include "kernels/check/mp3_granule.hpp"

namespace sonatlas::check {

struct BitString {
  std::vector<std::uint8_t> bytes;
  Index size = 0;

  // The lowest `count` bits of the value, from the highest down.
  void put(std::uint64_t value, int count) {
    for (int bit = count - 1; bit >= 0; --bit, ++size) {
      if (size % 8 == 0) bytes.push_back(0);
      bytes.back() |= (value >> bit & 1) << (7 - size % 8);
    }
  }
};

struct Mp3Style {
  int rate_index = 0;
  int channels = 2;
  Index frames = 1;
  int most_part_bits = 4095;
  bool any_block_order = false;  // else start, short and stop blocks follow as their windows fit
  bool opposite_phase = false;   // mid/side, with no mid
  bool joint_stereo = true;      // whether frames may be in mid/side or intensity stereo
};

// Each frame's main data begins with a byte.
struct RandomMp3 {
  std::vector<Mp3Granule> granules;
  std::vector<Mp3Part> parts;
  std::vector<std::uint8_t> main_data;  // with Mp3Batch's padding
};

// Its samples are mostly within full scale. There are no mixed blocks at 8 kHz.
RandomMp3 random_mp3(Random& random, const Mp3Style& style);

}  // namespace sonatlas::check
