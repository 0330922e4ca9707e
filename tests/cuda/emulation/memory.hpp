// The emulated device's memory.
#pragma once

#include <cstddef>
#include <map>
#include <stdexcept>

#include "base/array.hpp"

namespace sonatlas::emulation {

// Thrown by queued work that breaks a rule.
class Violation : public std::logic_error {
 public:
  using std::logic_error::logic_error;
};

// Every float and double made of this byte is not a number, and every integer is -1.
constexpr int poison = 0xff;

// Pages that the process may touch only while device work runs. Each allocation ends at a page
// that never opens, and starts on a 256-byte boundary, which is all that cudaMalloc promises.
class DeviceMemory {
 public:
  DeviceMemory();

  static bool is_device_address(const void* address);

  // Gives out an address, which nothing may use before commit().
  void* reserve(Index bytes);
  void commit(void* memory);
  // Throws Violation if the bytes just beyond the allocation were written.
  void release(void* memory);
  void clear();

  // Throws Violation unless the range lies within one committed allocation.
  void require(const void* start, Index bytes, Index alignment, const char* what) const;

  void set_open(bool open);

 private:
  struct Allocation {
    std::byte* pages;
    Index page_bytes;
    Index bytes;
    bool committed = false;
  };

  std::map<const std::byte*, Allocation> allocations_;
  Index cursor_ = 0;
  bool open_ = false;
};

}  // namespace sonatlas::emulation
