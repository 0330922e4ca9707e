// musicnn (Pons and Serra 2019): log-mel patches to an embedding and tags.
#pragma once

#include "engine/neural/network.hpp"
#include "engine/neural/weights.hpp"

namespace sonatlas::neural {

// From the Keras layers below `root`, at whatever widths they have. The last tensor read is the
// bias of the tags.
std::unique_ptr<Network> read_musicnn(WeightReader& weights, const std::string& root);

}  // namespace sonatlas::neural
