// TensorFlow's checkpoints: an index that says where each tensor lies in the data files beside it.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "base/value_type.hpp"

namespace sonatlas::formats {

struct BundleEntry {
  bool is_whole_float32 = false;  // the only kind that is read
  Shape shape;
  std::uint64_t shard = 0;
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
  std::uint32_t checksum = 0;
};

struct BundleIndex {
  std::uint64_t shard_count = 0;
  std::map<std::string, BundleEntry> entries;

  // What follows the checkpoint's name in that of a data file, such as ".data-00000-of-00001".
  std::string shard_suffix(std::uint64_t shard) const;
};

// From a whole ".index" file. Throws Error if it is damaged, or of a kind that is not read.
BundleIndex parse_bundle_index(std::string_view bytes);

// From the whole of the entry's data file. Throws Error unless the values are there, are as many as
// the shape says, and have their checksum.
std::vector<float> bundle_values(const std::string& name, const BundleEntry& entry,
                                 std::string_view shard);

// CRC-32C, rotated and offset as LevelDB and TensorFlow store it.
std::uint32_t masked_crc32c(std::string_view bytes);

}  // namespace sonatlas::formats
