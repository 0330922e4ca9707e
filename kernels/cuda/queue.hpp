// One back end's ordered work on a GPU: its streams, memory and launches.
#pragma once

#include <algorithm>
#include <list>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "kernels/cuda/launch.hpp"
#include "kernels/cuda/staging.hpp"
#include "kernels/cuda/status.hpp"

namespace sonatlas::cuda {

// What all forks of a back end share.
struct Gpu {
  int index = 0;
  std::string description;
  Handle<CUmemPoolHandle_st, cudaMemPoolDestroy> pool;  // null on a device that has none
  bool (*interrupted)() = nullptr;                      // of the calling thread's job
};

// The GPU must be the thread's current one while a Queue is made.
class Queue {
 public:
  Queue(std::shared_ptr<const Gpu> gpu, Index batch_bytes);
  Queue(const Queue&) = delete;
  Queue& operator=(const Queue&) = delete;
  ~Queue();

  const std::shared_ptr<const Gpu>& gpu() const { return gpu_; }
  // Halves with each allocation that fails.
  Index batch_bytes() const { return batch_bytes_; }

  // For work that is about to be queued. Makes the GPU current, which is a matter of the thread.
  cudaStream_t stream();
  void wait();
  // For destructors: waits, but completes no download and reports no failure.
  void drain() noexcept;

  // Call before queueing about `work` multiply-adds of a long operation. Holds the host back to a
  // few stretches of work ahead of the device, which so never runs dry, and soon ends what it has.
  // Throws Interrupted.
  void pace(Index work);
  static constexpr Index stretch_work = Index{1} << 33;

  void* allocate(Index bytes);
  void release(void* memory) noexcept;
  void upload(const void* host, void* target, const CopyShape& shape);
  void download(const void* source, void* host, const CopyShape& shape);

  template <class Functor>
  void run(Index rows, Index cols, const Functor& functor) {
    if (rows > 0 && cols > 0) check(launch(stream(), rows, cols, functor), "start a kernel");
  }

 private:
  void free_released() noexcept;

  std::shared_ptr<const Gpu> gpu_;
  Index batch_bytes_;
  Stream compute_;
  Staging staging_;
  bool busy_ = false;
  std::vector<void*> released_;  // without a pool: what queued work may still use
  std::array<Event, 3> stretch_ends_{make_event(), make_event(), make_event()};
  std::size_t stretches_ = 0;  // since the last wait
  Index unmarked_work_ = 0;
};

// Device memory that is kept from one operation to the next, and only grows.
class Scratch {
 public:
  explicit Scratch(Queue& queue) : queue_(queue) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { give_back(); }

  void give_back() noexcept;

  // Contents are lost.
  template <class T>
  View<T> take(Index rows, Index cols) {
    return {static_cast<T*>(reserve(rows * cols * Index{sizeof(T)})), rows, cols, cols};
  }

 private:
  void* reserve(Index bytes);

  Queue& queue_;
  void* memory_ = nullptr;
  Index capacity_ = 0;
};

// Device copies of short host lists. The operations on a batch all take the same segments, which
// so go up once.
class ListCache {
 public:
  explicit ListCache(Queue& queue) : queue_(queue) {}

  // Valid for the rest of the operation.
  template <class T>
  const T* on_device(std::span<const T> values) {
    return static_cast<const T*>(find_or_upload(std::as_bytes(values)));
  }

 private:
  struct Entry {
    explicit Entry(Queue& queue) : memory(queue) {}

    Scratch memory;
    std::vector<std::byte> bytes;
    const void* device = nullptr;
  };

  const void* find_or_upload(std::span<const std::byte> bytes);

  Queue& queue_;
  std::list<Entry> entries_;  // the one used last comes first
};

}  // namespace sonatlas::cuda
