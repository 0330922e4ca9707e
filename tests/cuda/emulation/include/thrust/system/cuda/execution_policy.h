// Stands before Thrust's header of this name. Its policy hands work to an emulated stream, which
// runs it later on Thrust's host system.
#pragma once

#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/system/cpp/detail/par.h>
#include <thrust/system/system_error.h>

#include <algorithm>
#include <typeinfo>

#include "kernels/device_code.hpp"
#include "tests/cuda/emulation/emulation.hpp"

namespace sonatlas::emulation {

struct StreamPolicy : thrust::cpp::execution_policy<StreamPolicy> {
  cudaStream_t stream = nullptr;

  StreamPolicy on(cudaStream_t chosen) const {
    StreamPolicy policy;
    policy.stream = chosen;
    return policy;
  }
};

// Thrust finds this through the policy's namespace.
template <class Iterator, class Size, class Functor>
Iterator for_each_n(StreamPolicy& policy, Iterator first, Size count, Functor functor) {
  static_assert(std::is_trivially_copyable_v<Functor> && sizeof(Functor) <= 4096,
                "a kernel's arguments are copied as bytes, and limited to 4 KB");
  std::span<const std::byte> arguments;
#if __has_builtin(__builtin_clear_padding)
  __builtin_clear_padding(&functor);
  arguments = std::as_bytes(std::span(&functor, 1));
#endif
  const auto run_block = [=](ThreadOrder order, Launch& launch) {
    const auto run_thread = [&](Index i) {
      const Index thread = order(i);
      if (thread >= count) return;
      turns_taken = 0;
      functor(first[thread]);
      const auto turns = static_cast<Index>(turns_taken);
      launch.turns += turns;
      launch.longest_loop = std::max(launch.longest_loop, turns);
    };
    thrust::for_each_n(thrust::cpp::par, thrust::counting_iterator<Index>(0),
                       ThreadOrder::block_size, run_thread);
  };
  static const std::string name = kernel_name(typeid(Functor).name());
  const cudaError_t status = queue_kernel(policy.stream, name, count, arguments, run_block);
  if (status != cudaSuccess) throw thrust::system_error(status, thrust::generic_category());
  return first + count;
}

}  // namespace sonatlas::emulation

THRUST_NAMESPACE_BEGIN
namespace cuda {
inline constexpr sonatlas::emulation::StreamPolicy par_nosync;
}
THRUST_NAMESPACE_END
