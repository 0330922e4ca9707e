// Transposing a tile on the calling thread.
#pragma once

#include "kernels/view.hpp"

namespace sonatlas::cpu {

void transpose_tile(View<const float> source, View<float> target);

}  // namespace sonatlas::cpu
