// Which songs a playlist may take: those that can be played, and one copy of each recording.
#pragma once

#include <functional>
#include <vector>

#include "engine/library/copies.hpp"
#include "jobs/playlist/plans.hpp"

namespace sonatlas::jobs {

// Those of rising `rows` whose files are gone. None is, in a library that has no file at all.
std::vector<Index> gone_songs(const library::Library& library, const std::vector<Index>& rows);

// Picks a playlist's rows from rising candidates.
using Picker = std::function<std::vector<Index>(const std::vector<Index>&)>;

struct Picked {
  std::vector<Index> rows;
  Index copies = 0;  // that were picked, and made way
};

// Picks again without the lesser copies until none is among the picks. The plan's named songs stand
// for their recordings whatever their quality.
Picked pick_without_copies(Backend& backend, const library::Library& library,
                           std::vector<Index> candidates, const Picker& pick, const Plan& plan);

}  // namespace sonatlas::jobs
