// Layer III decoding by the formulas of ISO/IEC 11172-3 and 13818-3, in double precision.
#pragma once

#include "kernels/check/mp3_granule.hpp"

namespace sonatlas::check {

// One channel's samples at the stream's own rate, with all but the lowest `subbands` silent.
std::vector<double> exact_mp3_samples(int rate_index, std::span<const Mp3Granule> granules,
                                      int channel, int subbands);

}  // namespace sonatlas::check
