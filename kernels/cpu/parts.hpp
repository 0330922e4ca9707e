// What the parts of the CPU back end share.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>

#include "base/parallel.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::cpu {

// Runs loops on all threads, or for a fork, on the caller's. Work is always cut the same way, so
// that results do not depend on the number of threads.
struct Executor {
  bool parallel = true;

  void each(Index count, const std::function<void(Index)>& body) const {
    if (parallel) {
      parallel_for(count, body);
    } else {
      for (Index i = 0; i < count; ++i) body(i);
    }
  }

  // Calls body(first, count) for runs of `grain` items.
  void chunks(Index total, Index grain, const std::function<void(Index, Index)>& body) const {
    each((total + grain - 1) / grain,
         [&](Index i) { body(i * grain, std::min(grain, total - i * grain)); });
  }
};

// One call of OpenBLAS, on the calling thread.
void sgemm(View<const float> a, View<const float> b, View<float> c, const Product& product);

std::unique_ptr<Mp3Ops> make_mp3_ops();
std::unique_ptr<SignalOps> make_signal_ops(Executor executor);
std::unique_ptr<CollectionOps> make_collection_ops(Executor executor);
std::unique_ptr<NetworkOps> make_network_ops(Executor executor);

}  // namespace sonatlas::cpu
