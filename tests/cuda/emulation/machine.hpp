// The state that the emulated runtime and libraries share: streams, memory and failures.
#pragma once

#include <deque>
#include <mutex>
#include <string_view>
#include <vector>

#include "base/error.hpp"
#include "tests/cuda/emulation/emulation.hpp"
#include "tests/cuda/emulation/memory.hpp"

namespace sonatlas::emulation {

// The work that a stream had been given at some moment.
struct Mark {
  cudaStream_t stream = nullptr;
  Index serial = 0;
};

struct Work {
  std::function<void()> run;
  Mark after;
  bool is_upload = false;
  bool is_bookkeeping = false;  // done even on a lost device
  Index serial = 0;
};

class Machine {
 public:
  Setup setup;
  Counts counts;
  DeviceMemory memory;
  Index violations = 0;
  Index objects = 0;
  cudaError_t lost = cudaSuccess;                      // once set, every call returns it
  std::map<void*, std::pair<int, Index>> allocations;  // device and bytes
  std::map<const std::byte*, std::vector<std::byte>> pinned;

  void reset(const Setup& chosen);
  void report(std::string_view violation);
  // For a call that the real library would refuse.
  template <class Status>
  Status refuse(Status status, std::string_view why) {
    report(why);
    return status;
  }

  // Counts an allocation, and says whether it is one that should fail.
  bool allocation_fails();
  Index free_bytes() const;
  bool is_pinned(const void* start, Index bytes) const;

  cudaStream_t create_stream();
  void destroy_stream(cudaStream_t stream);
  // Refuses the default stream, which is not ordered with ours, and another device's.
  cudaError_t queue(cudaStream_t stream, Work work);
  Mark mark(cudaStream_t stream) const { return {stream, serial_}; }
  bool is_done(Mark mark) const;
  // Nothing runs before this, and then only what it must.
  cudaError_t synchronize(Mark mark);

 private:
  struct StreamState {
    int device = 0;
    std::deque<Work> work;
  };

  void add_needs(Mark mark, std::map<cudaStream_t, Index>& needs) const;
  void run(const Work& work);

  std::map<cudaStream_t, StreamState> streams_;
  Index serial_ = 0;
};

// The machine, held by this thread alone.
class Locked {
 public:
  Locked();
  Machine* operator->() const { return machine_; }
  Machine& operator*() const { return *machine_; }

 private:
  std::unique_lock<std::recursive_mutex> lock_;
  Machine* machine_;
};

// As in CUDA, each thread has its own.
int& current_device();
cudaError_t& last_error();

// A library's handle or plan: it belongs to the device that was current when it was made.
struct LibraryContext {
  int device = current_device();
  cudaStream_t stream = nullptr;

  // False when the work cannot run.
  bool queue(std::function<void()> work) const;
};

// A column-major matrix.
template <class T>
void require_matrix(const T* data, Index rows, Index cols, Index leading, const char* what) {
  if (rows == 0 || cols == 0) return;
  Locked()->memory.require(static_cast<const void*>(data),
                           ((cols - 1) * leading + rows) * Index{sizeof(T)}, sizeof(T), what);
}

}  // namespace sonatlas::emulation
