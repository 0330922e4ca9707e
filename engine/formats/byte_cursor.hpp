// Little-endian numbers and runs of bytes from memory that may be damaged.
#pragma once

#include <cstdint>
#include <string_view>

#include "base/error.hpp"

namespace sonatlas::formats {

// Throws Error "<subject> is damaged" instead of reading past the end. Both texts must outlive it.
class ByteCursor {
 public:
  ByteCursor(std::string_view bytes, std::string_view subject) : rest_(bytes), subject_(subject) {}

  bool at_end() const { return rest_.empty(); }

  void require(bool holds) const {
    if (!holds) fail("{} is damaged", subject_);
  }

  std::string_view take(std::uint64_t count) {
    require(count <= rest_.size());
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  // Of up to 8 bytes.
  std::uint64_t number(int width) {
    std::uint64_t value = 0;
    for (int i = 0; i < width; ++i) value |= next_byte() << (8 * i);
    return value;
  }

  // Seven bits a byte, as in Protocol Buffers.
  std::uint64_t varint() {
    std::uint64_t value = 0;
    for (int shift = 0;; shift += 7) {
      require(shift < 64);
      const std::uint64_t byte = next_byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }

 private:
  std::uint64_t next_byte() { return static_cast<unsigned char>(take(1).front()); }

  std::string_view rest_;
  std::string_view subject_;
};

}  // namespace sonatlas::formats
