// Splitting a collection so that every machine, alone, comes to the same split.
#pragma once

#include "engine/formats/scan.hpp"

namespace sonatlas::library {

// One of `count` parts of the inputs, chosen by a hash of each file's path below its input.
struct Shard {
  int index = 0;
  int count = 1;
  bool operator==(const Shard&) const = default;
};

// "2/8". Throws UsageError.
Shard parse_shard(std::string_view text);

// Removes the files and skipped inputs of other shards. What is hashed is the path below the input
// folder, or below a list's folder, so the split does not depend on where the music is mounted.
void keep_shard(formats::ScanResult& scan, const std::vector<Path>& inputs, const Shard& shard);

}  // namespace sonatlas::library
