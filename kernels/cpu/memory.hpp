// The CPU back end's memory.
#pragma once

#include "base/array.hpp"

namespace sonatlas::cpu {

// Aligned to a cache line. Throws OutOfMemory.
void* allocate_aligned(Index bytes);
void release_aligned(void* memory) noexcept;

}  // namespace sonatlas::cpu
