// Copies between ordinary host memory and the device, through a ring of pinned pages.
#pragma once

#include <cuda_runtime_api.h>

#include <array>
#include <cstddef>
#include <vector>

#include "base/handle.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::cuda {

using Stream = Handle<CUstream_st, cudaStreamDestroy>;
using Event = Handle<CUevent_st, cudaEventDestroy>;

// Not ordered with the default stream, which other libraries in the process may use.
Stream make_stream();
// A thread that waits for it sleeps, and leaves its core to the decoders.
Event make_event();

void queue_copy(const void* source, void* target, const CopyShape& shape, cudaMemcpyKind kind,
                cudaStream_t stream);

// Every copy takes effect in the order of the compute stream. A large upload would then have to
// wait for the kernels that still read its target. So it crosses the bus on a second stream, into
// a landing page on the device, and only the short move from there waits its turn.
class Staging {
 public:
  Staging(cudaStream_t compute, Index page_bytes);
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging();

  void upload(const void* host, void* target, const CopyShape& shape);
  void download(const void* source, void* host, const CopyShape& shape);
  // Waits for the compute stream, and completes every download.
  void finish();

 private:
  // A download that is on its way to a pinned page.
  struct Delivery {
    const std::byte* pinned;
    std::byte* host;
    CopyShape shape;
  };

  struct Page {
    Handle<void, cudaFreeHost> pinned;
    Handle<void, cudaFree> landing;
    Event done;  // recorded when the ring moves on
    Index used = 0;
    std::vector<Delivery> deliveries;

    void deliver();
  };

  struct Room {
    std::byte* pinned;
    std::byte* landing;
  };

  Room reserve(Index bytes);

  cudaStream_t compute_;
  Index page_bytes_;
  Stream copy_;
  Event landed_;
  std::array<Page, 3> pages_;
  std::size_t current_ = 0;
};

}  // namespace sonatlas::cuda
