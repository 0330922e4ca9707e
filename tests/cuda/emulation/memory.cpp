#include "tests/cuda/emulation/memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstring>
#include <string_view>

#include "base/error.hpp"

namespace sonatlas::emulation {
namespace {

// Addresses are not used again until all have been, so that a stale one faults.
constexpr Index arena_bytes = Index{64} << 30;
std::byte* arena = nullptr;
std::atomic<pid_t> device_thread{0};
struct sigaction earlier_fault_action;

// Returning repeats the access, which the earlier handler then treats as the crash that it is.
void explain_fault(int /*signal*/, siginfo_t* info, void* /*context*/) {
  if (DeviceMemory::is_device_address(info->si_addr)) {
    const std::string_view text = device_thread == gettid()
                                      ? "emulation: device code left its allocation\n"
                                      : "emulation: host code touched device memory\n";
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
  }
  sigaction(SIGSEGV, &earlier_fault_action, nullptr);
}

std::byte* map_closed(void* place, Index bytes) {
  const int flags =
      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | (place != nullptr ? MAP_FIXED : 0);
  void* pages = mmap(place, bytes, PROT_NONE, flags, -1, 0);
  if (pages == MAP_FAILED) fail("the emulation cannot map {} bytes", bytes);
  return static_cast<std::byte*>(pages);
}

Index round_up(Index bytes, Index unit) { return (bytes + unit - 1) / unit * unit; }

}  // namespace

DeviceMemory::DeviceMemory() {
  arena = map_closed(nullptr, arena_bytes);
  struct sigaction action {};
  action.sa_sigaction = explain_fault;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigaction(SIGSEGV, &action, &earlier_fault_action);
}

bool DeviceMemory::is_device_address(const void* address) {
  return reinterpret_cast<std::uintptr_t>(address) - reinterpret_cast<std::uintptr_t>(arena) <
         static_cast<std::uintptr_t>(arena_bytes);
}

void* DeviceMemory::reserve(Index bytes) {
  const Index page = sysconf(_SC_PAGESIZE);
  const Index page_bytes = round_up(bytes, page);
  for (;;) {
    if (cursor_ + page_bytes + 2 * page > arena_bytes) cursor_ = 0;
    const auto next = allocations_.lower_bound(arena + cursor_);
    if (next == allocations_.end() ||
        next->second.pages - arena >= cursor_ + page_bytes + 2 * page) {
      break;
    }
    cursor_ = next->second.pages + next->second.page_bytes - arena;
  }
  std::byte* pages = arena + cursor_ + page;
  cursor_ += page + page_bytes;
  std::byte* start = pages + page_bytes - round_up(bytes, 256);
  allocations_[start] = {pages, page_bytes, bytes};
  return start;
}

void DeviceMemory::commit(void* memory) {
  Allocation& allocation = allocations_.at(static_cast<std::byte*>(memory));
  mprotect(allocation.pages, allocation.page_bytes, PROT_READ | PROT_WRITE);
  std::memset(allocation.pages, poison, allocation.page_bytes);
  if (!open_) mprotect(allocation.pages, allocation.page_bytes, PROT_NONE);
  allocation.committed = true;
}

void DeviceMemory::release(void* memory) {
  const auto* start = static_cast<const std::byte*>(memory);
  const auto [pages, page_bytes, bytes, committed] = allocations_.at(start);
  allocations_.erase(start);
  mprotect(pages, page_bytes, PROT_READ);
  const auto poisoned = [](const std::byte* from, const std::byte* to) {
    return std::all_of(from, to, [](std::byte byte) { return byte == std::byte{poison}; });
  };
  const bool intact =
      !committed || (poisoned(pages, start) && poisoned(start + bytes, pages + page_bytes));
  map_closed(pages, page_bytes);
  if (!intact) fail<Violation>("something wrote just outside an allocation of {} bytes", bytes);
}

void DeviceMemory::clear() {
  allocations_.clear();
  map_closed(arena, arena_bytes);
}

void DeviceMemory::require(const void* start, Index bytes, Index alignment,
                           const char* what) const {
  if (!is_device_address(start)) fail<Violation>("{} is not in device memory", what);
  if (reinterpret_cast<std::uintptr_t>(start) % alignment != 0) {
    fail<Violation>("{} is not aligned to {} bytes", what, alignment);
  }
  const auto* first = static_cast<const std::byte*>(start);
  const auto holder = std::make_reverse_iterator(allocations_.upper_bound(first));
  if (holder == allocations_.rend() || !holder->second.committed ||
      first + bytes > holder->first + holder->second.bytes) {
    fail<Violation>("{} does not lie within a live allocation", what);
  }
}

void DeviceMemory::set_open(bool open) {
  open_ = open;
  device_thread = open ? gettid() : 0;
  for (const auto& [start, allocation] : allocations_) {
    if (!allocation.committed) continue;
    mprotect(allocation.pages, allocation.page_bytes, open ? PROT_READ | PROT_WRITE : PROT_NONE);
  }
}

}  // namespace sonatlas::emulation
