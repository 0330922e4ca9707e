// The best run of beats through a song, by dynamic programming over time and tempo.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "base/array.hpp"

namespace sonatlas::rhythm {

// From 250 BPM down to 40, in steps of 3%.
constexpr int path_tempos = 64;
double path_tempo_bpm(int tempo);

// What a second at each tempo costs, in the units of the gains.
using TempoPrices = std::array<double, path_tempos>;

// The frames whose gains sum highest, less those prices and others for each uneven beat and each
// change of tempo. A clear beat gains about a half.
std::vector<Index> best_beat_path(std::span<const float> gains, const TempoPrices& prices = {});

}  // namespace sonatlas::rhythm
