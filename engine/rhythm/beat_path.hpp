// The best run of beats through a song, by dynamic programming over time and tempo.
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"

namespace sonatlas::rhythm {

// The frames whose gains sum highest, less a price for each uneven beat, each change of tempo and
// each second at an unusual tempo. Tempos are from 40 to 250 BPM.
std::vector<Index> best_beat_path(std::span<const float> gains);

}  // namespace sonatlas::rhythm
