// From an embedding of the harmonies to the points that the figures draw.
#pragma once

#include "engine/tonal/space.hpp"
#include "render/tonal/space_figures.hpp"

namespace sonatlas::render {

std::vector<HarmonyPoint> harmony_points(const tonal::HarmonyEmbedding& embedding);

}  // namespace sonatlas::render
