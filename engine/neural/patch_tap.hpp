// Picks patches from a song as it is decoded, and averages a network's outputs over them.
#pragma once

#include "engine/analysis/analyzer.hpp"
#include "engine/neural/network.hpp"
#include "engine/neural/options.hpp"

namespace sonatlas::neural {

std::unique_ptr<analysis::SampleTap> make_patch_tap(std::shared_ptr<const Network> network,
                                                    Backend& backend, const NeuralOptions& options);

}  // namespace sonatlas::neural
