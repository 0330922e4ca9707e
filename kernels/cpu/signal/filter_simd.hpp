// A FrameFilter, straight from the rows as they lie.
#pragma once

#include "kernels/signal_ops.hpp"

namespace sonatlas::cpu {

// The rows are one segment's.
void filter_rows(View<const float> frames, const FrameFilter& filter, View<float> out);

}  // namespace sonatlas::cpu
