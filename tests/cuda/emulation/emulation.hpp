// A strict stand-in for a GPU, behind NVIDIA's own declarations of the calls that we make. Wherever
// NVIDIA's documentation leaves behaviour open, it does what is least convenient.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/array.hpp"

namespace sonatlas::emulation {

// A program that loads the emulated module sets these as SONATLAS_EMULATION="devices=2,driver=0".
struct Setup {
  Index driver = 1;
  Index devices = 1;
  Index capability = 75;
  Index memory_mb = 256;
  Index pools = 1;  // whether the device has stream-ordered memory pools
  // With n > 1, every n-th block of a kernel runs and stands for the others, and with 0 none does.
  // Libraries then compute nothing, and downloads are zeros. For counting where no result steers
  // the host or a loop.
  Index run_every = 1;
  Index tf32 = 0;                 // products keep ten bits, whatever the program asks for
  Index failing_allocation = -1;  // counted from 0: memory, handles and plans alike
  Index failing_allocations = 1;  // how many in a row
  Index failing_kernel = -1;      // counted from 0; the device is lost from then on
  Index report = 0;               // prints device_seconds and upload_bytes at the end, as JSON
};

// A kernel that has run. A turn is one pass through the body of any loop.
struct Launch {
  std::string_view kernel;
  Index threads = 0;
  Index turns = 0;
  Index longest_loop = 0;  // the most turns of one thread
};

struct Counts {
  Index kernels = 0;
  std::vector<Launch> launches;
  Index library_calls = 0;
  Index multiply_adds = 0;  // of cuBLAS's products
  Index uploads = 0;
  Index upload_bytes = 0;
  Index downloads = 0;
  Index download_bytes = 0;
  Index device_copies = 0;
  Index device_copy_bytes = 0;
  Index synchronizations = 0;
  Index drains = 0;  // waits after which the stream had nothing left to do
  Index allocations = 0;
  Index plans = 0;
  Index overlapped_uploads = 0;  // ran while earlier work of another stream was still waiting
  double device_seconds = 0;     // of processor time, spent on what a device would do
};

// A new machine with zero counts. No object of the old one may be in use.
void reset(const Setup& setup = {});
// Changes the running machine.
Setup& setup();
Counts& counts();
// Broken rules since the last reset. Each is also printed after "emulation: ".
Index violations();
// Allocations, streams, events, pools, handles and plans.
Index live_objects();

// Threads of a kernel come in blocks, and both are shuffled.
struct ThreadOrder {
  static constexpr Index block_size = 256;

  Index first = 0;
  std::uint64_t key = 0;

  // Any odd multiplier permutes the numbers below a power of two.
  Index operator()(Index i) const {
    return first + static_cast<Index>((i * (key | 1U) + (key >> 32U)) % block_size);
  }
};

// Runs a block's threads, and adds their turns to the launch.
using BlockRunner = std::function<void(ThreadOrder, Launch&)>;

// `arguments` are searched for host addresses. `kernel` is a name that outlives the counts.
cudaError_t queue_kernel(cudaStream_t stream, std::string_view kernel, Index threads,
                         std::span<const std::byte> arguments, BlockRunner run_block);

// "Fill" for the mangled name of OnGrid<Fill>.
std::string kernel_name(const char* mangled);

}  // namespace sonatlas::emulation
