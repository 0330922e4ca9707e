// The interface between the algorithms in engine/ and the processor that runs them.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <utility>

#include "base/array.hpp"
#include "base/error.hpp"
#include "kernels/view.hpp"

namespace sonatlas {

class Mp3Ops;         // kernels/mp3_ops.hpp
class SignalOps;      // kernels/signal_ops.hpp
class CollectionOps;  // kernels/collection_ops.hpp
class NetworkOps;     // kernels/network_ops.hpp

// An allocation failed. The back end is still usable, and smaller work may succeed.
class __attribute__((visibility("default"))) OutOfMemory : public Error {
 public:
  using Error::Error;
};

// The device failed. Nothing more can be run on this back end.
class __attribute__((visibility("default"))) DeviceError : public Error {
 public:
  using Error::Error;
};

// c = alpha op(a) op(b) + beta c. With beta = 0, c is not read.
struct Product {
  bool transpose_a = false;
  bool transpose_b = false;
  float alpha = 1;
  float beta = 0;
};

// `rows` runs of `row_bytes`, whose starts lie the given numbers of bytes apart.
struct CopyShape {
  Index rows = 0;
  Index row_bytes = 0;
  Index source_pitch = 0;
  Index target_pitch = 0;
};

// Operations take effect in the order of their calls, but perhaps after the call has returned.
// Host memory given as input may be reused as soon as a call returns; host memory given as output
// is valid after wait(). One thread at a time may use a Backend: others take a fork().
class Backend {
 public:
  virtual ~Backend() = default;

  virtual std::string name() const = 0;         // "cpu" or "cuda"
  virtual std::string description() const = 0;  // the hardware and libraries in use

  // The same device, with its own queue and scratch, for one of `share` workers that run side by
  // side. A CPU fork computes on the calling thread alone. Safe from any thread.
  virtual std::unique_ptr<Backend> fork(int share) const = 0;

  // How many bytes of working data suit one batch or tile: cache-sized on a CPU, a part of the
  // free memory on a GPU. Callers halve their work on OutOfMemory.
  virtual Index batch_bytes() const = 0;

  virtual Mp3Ops& mp3() = 0;
  virtual SignalOps& signal() = 0;
  virtual CollectionOps& collection() = 0;
  virtual NetworkOps& network() = 0;

  // Full float32. The result does not depend on the number of threads.
  virtual void multiply(View<const float> a, View<const float> b, View<float> c,
                        const Product& product) = 0;

  virtual void wait() = 0;

  // Untyped memory: use kernels/buffer.hpp. New memory holds arbitrary bytes. Memory may be
  // released while operations on it are still queued.
  virtual void* allocate(Index bytes) = 0;
  virtual void release(void* memory) noexcept = 0;
  virtual void upload_bytes(const void* host, void* target, const CopyShape& shape) = 0;
  virtual void download_bytes(const void* source, void* host, const CopyShape& shape) = 0;
  virtual void copy_bytes(const void* source, void* target, const CopyShape& shape) = 0;
  virtual void fill(View<float> target, float value) = 0;
};

}  // namespace sonatlas
