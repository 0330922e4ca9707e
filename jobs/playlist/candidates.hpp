// Which songs a playlist may take: those that can be played, and one copy of each recording.
#pragma once

#include <functional>
#include <vector>

#include "engine/library/copies.hpp"

namespace sonatlas::jobs {

// Whether each song's file is gone. None is, in a library that has no file at all.
std::vector<bool> gone_songs(const library::Library& library);

// Picks a playlist's rows from rising candidates.
using Picker = std::function<std::vector<Index>(const std::vector<Index>&)>;

struct Picked {
  std::vector<Index> rows;
  Index copies = 0;  // that were picked, and made way
};

// Picks again without the lesser copies until none is among the picks. The `named` rows, one of
// which may be `outside`, stand for their recordings whatever their quality.
Picked pick_without_copies(Backend& backend, const library::Library& library,
                           std::vector<Index> candidates, const Picker& pick,
                           const std::vector<Index>& named, const analysis::SongAnalysis* outside);

}  // namespace sonatlas::jobs
