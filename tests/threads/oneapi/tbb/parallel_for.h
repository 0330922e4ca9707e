// Takes the place of oneTBB's loop in the ThreadSanitizer build. The installed oneTBB is not
// instrumented, so each hand-over between its threads would look like a race, and a suppression
// wide enough for those would hide real ones. Plain threads need no suppression.
#pragma once

#include <oneapi/tbb/blocked_range.h>
#include <oneapi/tbb/global_control.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <thread>
#include <vector>

namespace tbb {

inline thread_local bool inside_parallel_for = false;

template <typename Count, typename Body>
void parallel_for(Count first, Count end, const Body& body) {
  if (inside_parallel_for) {
    for (Count i = first; i < end; ++i) body(i);
    return;
  }
  const auto allowed = global_control::active_value(global_control::max_allowed_parallelism);
  const Count size = std::min(static_cast<Count>(allowed), end - first);
  // Relaxed, so that the loop itself orders no two bodies.
  std::atomic<bool> failed = false;
  std::exception_ptr error;
  std::vector<std::thread> threads;
  for (Count share = 0; share < size; ++share) {
    threads.emplace_back([&, share] {
      inside_parallel_for = true;
      try {
        for (Count i = first + share; i < end && !failed.load(std::memory_order_relaxed);
             i += size) {
          body(i);
        }
      } catch (...) {
        if (!failed.exchange(true, std::memory_order_relaxed)) error = std::current_exception();
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  if (error) std::rethrow_exception(error);
}

template <typename Count, typename Body>
void parallel_for(const blocked_range<Count>& range, const Body& body) {
  parallel_for(range.begin(), range.end(), [&](Count i) { body(blocked_range<Count>(i, i + 1)); });
}

}  // namespace tbb
