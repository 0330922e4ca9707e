// Which beats begin bars.
#pragma once

#include "engine/rhythm/beats.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::rhythm {

// The bar network's scores for each song's cues. Waits for the back end once.
std::vector<Matrix> score_bars(Backend& backend, const std::vector<Matrix>& cues);

// Gives each beat its place in a bar of 3, 4, 5 or 7, unless no beat is stressed. Returns the
// network's mean chance of the metres that were chosen.
double count_bars(const Matrix& cues, const Matrix& scores, Beats& beats);

}  // namespace sonatlas::rhythm
