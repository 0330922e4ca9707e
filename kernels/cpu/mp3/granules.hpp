// The vectorised MP3 decoder.
#pragma once

#include "kernels/mp3_ops.hpp"

namespace sonatlas::cpu {

// Mp3Ops::decode() on the calling thread. False for a fault.
bool decode_granules(const Mp3Batch& batch, const Mp3Mix& mix, float* carry, float* samples);

}  // namespace sonatlas::cpu
