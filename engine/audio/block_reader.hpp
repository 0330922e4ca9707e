// Many small reads near one another, such as a tag's headers, for the price of one.
#pragma once

#include <algorithm>

#include "engine/audio/byte_source.hpp"

namespace sonatlas::audio {

class BlockReader {
 public:
  // Leaves the file's position alone.
  explicit BlockReader(ByteSource& file) : file_(file) {}

  // Shorter than `count` where the file ends. Valid until the next call.
  std::string_view at(std::int64_t offset, std::int64_t count) {
    constexpr std::int64_t block_bytes = 4096;
    count = std::min(count, file_.size() - offset);
    if (offset < 0 || count <= 0) return {};
    if (offset < start_ || offset + count > start_ + std::ssize(block_)) {
      block_ = file_.read_at(offset, std::max(count, block_bytes));
      start_ = offset;
    }
    return std::string_view(block_).substr(offset - start_, count);
  }

 private:
  ByteSource& file_;
  std::int64_t start_ = 0;
  std::string block_;
};

}  // namespace sonatlas::audio
