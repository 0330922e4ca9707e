#include "kernels/cpu/memory.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <new>

#include "base/text.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::cpu {
namespace {

// Large blocks come straight from the system and go straight back. glibc would keep a freed aligned
// block without reusing it for the next of its size, so that the heap grew with every tile.
constexpr std::size_t mapped_from_bytes = std::size_t{8} << 20;

// Lies before each block.
struct alignas(64) BlockHeader {
  std::size_t bytes;  // with the header
};

void* map_block(std::size_t bytes) {
  void* block = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (block == MAP_FAILED) return nullptr;
  madvise(block, bytes, MADV_HUGEPAGE);  // small pages take as long to fault in as to fill
  return block;
}

}  // namespace

void* allocate_aligned(Index bytes) {
  constexpr std::size_t line = sizeof(BlockHeader);
  const std::size_t size = (static_cast<std::size_t>(bytes) + 2 * line - 1) / line * line;
  void* block = size >= mapped_from_bytes ? map_block(size) : std::aligned_alloc(line, size);
  if (block == nullptr) fail<OutOfMemory>("out of memory: {} more needed", readable_size(bytes));
  return new (block) BlockHeader{size} + 1;
}

void release_aligned(void* memory) noexcept {
  if (memory == nullptr) return;
  BlockHeader* header = static_cast<BlockHeader*>(memory) - 1;
  if (header->bytes >= mapped_from_bytes) {
    munmap(header, header->bytes);
  } else {
    std::free(header);
  }
}

}  // namespace sonatlas::cpu
