// Choosing and ordering songs so that a playlist meets its wishes, or as many as it can.
#pragma once

#include <cstdint>

#include "engine/playlist/wishes.hpp"

namespace sonatlas::playlist {

// `candidates` come in order of preference, with the required ones first. The tempo steps give way
// first, then the artists' gap, then the keys, and the length last.
Order arrange(std::span<const Candidate> candidates, const Wishes& wishes, std::uint64_t seed);

}  // namespace sonatlas::playlist
