// Improving a playlist by simulated annealing.
#pragma once

#include <cstdint>

#include "engine/playlist/wishes.hpp"

namespace sonatlas::playlist {

// Moves songs within `order`, and trades them for `spare` ones.
Order anneal(std::span<const Candidate> candidates, const Wishes& wishes, const Order& order,
             const Order& spare, std::uint64_t seed);

}  // namespace sonatlas::playlist
