// Splitting a collection so that every machine, alone, comes to the same split.
#pragma once

#include "jobs/analyze/analyze.hpp"

namespace sonatlas::jobs {

// Removes the files and skipped inputs of other shards. What is hashed is the path below the input
// folder, or below a list's folder, so the split does not depend on where the music is mounted.
void keep_shard(ScanResult& scan, const std::vector<Path>& inputs, const Shard& shard);

}  // namespace sonatlas::jobs
