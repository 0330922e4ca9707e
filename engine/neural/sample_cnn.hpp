// SampleCNN as CLMR trains it (Spijkervet and Burgoyne 2021): plain samples to an embedding.
#pragma once

#include "engine/neural/network.hpp"
#include "engine/neural/weights.hpp"

namespace sonatlas::neural {

// From the groups /block0 to /block10 that scripts/convert_clmr.py writes.
std::unique_ptr<Network> read_sample_cnn(WeightReader& weights);

}  // namespace sonatlas::neural
