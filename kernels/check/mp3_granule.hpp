// What a Layer III granule says, by the standard's names, before it is put into bits.
#pragma once

#include <vector>

#include "kernels/mp3_ops.hpp"

namespace sonatlas::check {

struct Mp3Channel {
  int global_gain = 0;
  int scalefac_compress = 0;
  int block_type = 0;  // windows are switched unless it is 0
  bool mixed_block = false;
  std::array<int, 3> table_select{};
  std::array<int, 3> subblock_gain{};
  int region0_count = 0;
  int region1_count = 0;
  bool preflag = false;
  int scalefac_scale = 0;
  int count1table_select = 0;
  int scfsi = 0;

  // Both in the order of the bits.
  std::array<int, 39> scalefac{};
  std::array<int, mp3::granule_lines> values{};
};

struct Mp3Granule {
  int mode_extension = 0;
  std::vector<Mp3Channel> channels;
};

// The lines that share a scale factor.
struct Mp3Band {
  int number;  // `sfb`
  int window;  // -1 in a long band
  int first;   // among the lines in the order of the bits
  int width;
};

// In the order of the bits.
inline std::vector<Mp3Band> mp3_bands(int rate_index, const Mp3Channel& channel) {
  const mp3::RateBands& rate = mp3::rate_bands[rate_index];
  const int long_lines = channel.block_type != 2 ? 576 : channel.mixed_block ? 36 : 0;
  std::vector<Mp3Band> bands;
  for (int sfb = 0; rate.long_edges[sfb] < long_lines; ++sfb) {
    bands.push_back(
        {sfb, -1, rate.long_edges[sfb], rate.long_edges[sfb + 1] - rate.long_edges[sfb]});
  }
  for (int sfb = 0; sfb < 13; ++sfb) {
    const int first = 3 * rate.short_edges[sfb];
    const int width = rate.short_edges[sfb + 1] - rate.short_edges[sfb];
    for (int window = 0; window < 3 && first >= long_lines; ++window) {
      bands.push_back({sfb, window, first + window * width, width});
    }
  }
  return bands;
}

}  // namespace sonatlas::check
