// The CUDA runtime.
#include <algorithm>
#include <cstring>
#include <utility>

#include "tests/cuda/emulation/machine.hpp"

// NOLINTBEGIN(readability-identifier-naming): CUDA's names
struct CUevent_st {
  int device = sonatlas::emulation::current_device();
  sonatlas::emulation::Mark mark;
};

struct CUmemPoolHandle_st {
  int device = 0;
};
// NOLINTEND(readability-identifier-naming)

namespace sonatlas::emulation {
namespace {

constexpr std::string_view no_pools = "stream-ordered memory on a device without pools";

// Every call of the runtime leaves its failure as the thread's last error.
template <class Call>
cudaError_t runtime_call(const Call& call) {
  const Locked machine;
  const cudaError_t status = machine->setup.driver == 0    ? cudaErrorInsufficientDriver
                             : machine->setup.devices == 0 ? cudaErrorNoDevice
                                                           : call(*machine);
  if (status != cudaSuccess) last_error() = status;
  return status;
}

cudaError_t reserve_on_device(Machine& machine, void** memory, std::size_t size) {
  const auto bytes = static_cast<Index>(size);
  if (machine.lost != cudaSuccess) return machine.lost;
  if (machine.allocation_fails() || bytes > machine.free_bytes()) return cudaErrorMemoryAllocation;
  *memory = machine.memory.reserve(bytes);
  machine.allocations[*memory] = {current_device(), bytes};
  ++machine.objects;
  return cudaSuccess;
}

bool forget_allocation(Machine& machine, void* memory) {
  if (machine.allocations.erase(memory) == 0) {
    return machine.refuse(false, "memory was freed that is not allocated");
  }
  --machine.objects;
  return true;
}

// An asynchronous copy with pageable memory may be synchronous, so it counts as a fault.
void require_side(const void* start, Index bytes, bool on_device, const char* what) {
  const Locked machine;
  if (on_device) return machine->memory.require(start, bytes, 1, what);
  if (!machine->is_pinned(start, bytes)) fail<Violation>("{} is not in pinned memory", what);
}

cudaError_t queue_rows(Machine& machine, void* target, Index target_pitch, const void* source,
                       Index source_pitch, Index width, Index height, cudaMemcpyKind kind,
                       cudaStream_t stream) {
  const bool up = kind == cudaMemcpyHostToDevice;
  const bool down = kind == cudaMemcpyDeviceToHost;
  if (!up && !down && kind != cudaMemcpyDeviceToDevice) {
    return machine.refuse(cudaErrorInvalidMemcpyDirection, "a direction that is not emulated");
  }
  if (width * height == 0) return machine.lost;
  Counts& counts = machine.counts;
  ++(up ? counts.uploads : down ? counts.downloads : counts.device_copies);
  (up     ? counts.upload_bytes
   : down ? counts.download_bytes
          : counts.device_copy_bytes) += width * height;
  const bool blank = down && machine.setup.run_every != 1;
  const auto copy = [=] {
    require_side(source, (height - 1) * source_pitch + width, !up, "a copy's source");
    require_side(target, (height - 1) * target_pitch + width, !down, "a copy's target");
    for (Index row = 0; row < height; ++row) {
      std::byte* to = static_cast<std::byte*>(target) + row * target_pitch;
      const std::byte* from = static_cast<const std::byte*>(source) + row * source_pitch;
      if (to < from + width && from < to + width) fail<Violation>("a copy overlaps itself");
      std::memcpy(to, from, width);
      if (blank) std::memset(to, 0, width);
    }
  };
  return machine.queue(stream, {.run = copy, .is_upload = up});
}

}  // namespace
}  // namespace sonatlas::emulation

using namespace sonatlas::emulation;  // NOLINT(google-build-using-namespace)
using sonatlas::Index;

cudaError_t cudaGetLastError() {
  const cudaError_t error = std::exchange(last_error(), cudaSuccess);
  return Locked()->lost != cudaSuccess ? Locked()->lost : error;
}

const char* cudaGetErrorString(cudaError_t error) {
  switch (error) {
    case cudaErrorMemoryAllocation:
      return "out of memory";
    case cudaErrorIllegalAddress:
      return "an illegal memory access was encountered";
    case cudaErrorLaunchFailure:
      return "unspecified launch failure";
    default:
      return "a call that the emulation refuses";
  }
}

cudaError_t cudaRuntimeGetVersion(int* version) {
  *version = CUDART_VERSION;
  return cudaSuccess;
}

cudaError_t cudaDriverGetVersion(int* version) {
  *version = Locked()->setup.driver == 0 ? 0 : CUDART_VERSION;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  return runtime_call([&](Machine& machine) {
    *count = static_cast<int>(machine.setup.devices);
    return cudaSuccess;
  });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  return runtime_call([&](Machine& machine) {
    if (device < 0 || device >= machine.setup.devices) return cudaErrorInvalidDevice;
    *properties = {};
    fmt::format_to(properties->name, "Emulated GPU {}", device);
    properties->major = static_cast<int>(machine.setup.capability / 10);
    properties->minor = static_cast<int>(machine.setup.capability % 10);
    properties->totalGlobalMem = machine.setup.memory_mb << 20;
    return cudaSuccess;
  });
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  return runtime_call([&](Machine& machine) {
    if (device < 0 || device >= machine.setup.devices) return cudaErrorInvalidDevice;
    if (attribute != cudaDevAttrMemoryPoolsSupported) {
      return machine.refuse(cudaErrorInvalidValue, "a device attribute that is not emulated");
    }
    *value = static_cast<int>(machine.setup.pools);
    return cudaSuccess;
  });
}

cudaError_t cudaSetDevice(int device) {
  return runtime_call([&](Machine& machine) {
    if (device < 0 || device >= machine.setup.devices) return cudaErrorInvalidDevice;
    current_device() = device;
    return cudaSuccess;
  });
}

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  return runtime_call([&](Machine& machine) {
    *free = machine.free_bytes();
    *total = machine.setup.memory_mb << 20;
    return machine.lost;
  });
}

cudaError_t cudaMalloc(void** memory, size_t size) {
  return runtime_call([&](Machine& machine) {
    const cudaError_t status = reserve_on_device(machine, memory, size);
    if (status == cudaSuccess) machine.memory.commit(*memory);
    return status;
  });
}

// The real call may wait for queued work, but need not.
cudaError_t cudaFree(void* memory) {
  return runtime_call([&](Machine& machine) {
    if (memory == nullptr) return cudaSuccess;
    if (!forget_allocation(machine, memory)) return cudaErrorInvalidValue;
    try {
      machine.memory.release(memory);
    } catch (const Violation& violation) {
      machine.lost = machine.refuse(cudaErrorIllegalAddress, violation.what());
    }
    return machine.lost;
  });
}

cudaError_t cudaMallocHost(void** memory, size_t size) {
  return runtime_call([&](Machine& machine) {
    if (machine.lost != cudaSuccess) return machine.lost;
    if (machine.allocation_fails()) return cudaErrorMemoryAllocation;
    std::vector<std::byte> bytes(size, std::byte{poison});
    std::byte* start = bytes.data();
    machine.pinned[start] = std::move(bytes);
    *memory = start;
    ++machine.objects;
    return cudaSuccess;
  });
}

cudaError_t cudaFreeHost(void* memory) {
  return runtime_call([&](Machine& machine) {
    if (machine.pinned.erase(static_cast<std::byte*>(memory)) == 0) {
      return machine.refuse(cudaErrorInvalidValue, "memory was freed that is not pinned");
    }
    --machine.objects;
    return machine.lost;
  });
}

cudaError_t cudaMemPoolCreate(cudaMemPool_t* pool, const cudaMemPoolProps* properties) {
  return runtime_call([&](Machine& machine) {
    if (machine.setup.pools == 0) return machine.refuse(cudaErrorNotSupported, no_pools);
    if (properties->allocType != cudaMemAllocationTypePinned ||
        properties->location.type != cudaMemLocationTypeDevice ||
        properties->location.id >= machine.setup.devices) {
      return machine.refuse(cudaErrorInvalidValue, "a pool must be pinned to a device");
    }
    *pool = new CUmemPoolHandle_st{properties->location.id};
    ++machine.objects;
    return cudaSuccess;
  });
}

cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr attribute, void* value) {
  return runtime_call([&](Machine& machine) {
    if (pool == nullptr || value == nullptr || attribute != cudaMemPoolAttrReleaseThreshold) {
      return machine.refuse(cudaErrorInvalidValue, "a pool attribute that is not emulated");
    }
    return machine.lost;
  });
}

cudaError_t cudaMemPoolDestroy(cudaMemPool_t pool) {
  return runtime_call([&](Machine& machine) {
    delete pool;
    --machine.objects;
    return machine.lost;
  });
}

// The memory exists from this place in the stream on, and until the place of cudaFreeAsync.
cudaError_t cudaMallocFromPoolAsync(void** memory, size_t size, cudaMemPool_t pool,
                                    cudaStream_t stream) {
  return runtime_call([&](Machine& machine) {
    if (pool->device != current_device()) {
      return machine.refuse(cudaErrorInvalidValue, "a pool of another device");
    }
    const cudaError_t status = reserve_on_device(machine, memory, size);
    if (status != cudaSuccess) return status;
    return machine.queue(stream, {.run = [start = *memory] { Locked()->memory.commit(start); }});
  });
}

cudaError_t cudaFreeAsync(void* memory, cudaStream_t stream) {
  return runtime_call([&](Machine& machine) {
    if (machine.setup.pools == 0) return machine.refuse(cudaErrorNotSupported, no_pools);
    if (!forget_allocation(machine, memory)) return cudaErrorInvalidValue;
    return machine.queue(
        stream, {.run = [memory] { Locked()->memory.release(memory); }, .is_bookkeeping = true});
  });
}

cudaError_t cudaMemcpyAsync(void* target, const void* source, size_t count, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return runtime_call([&](Machine& machine) {
    return queue_rows(machine, target, 0, source, 0, static_cast<Index>(count), 1, kind, stream);
  });
}

cudaError_t cudaMemcpy2DAsync(void* target, size_t target_pitch, const void* source,
                              size_t source_pitch, size_t width, size_t height, cudaMemcpyKind kind,
                              cudaStream_t stream) {
  return runtime_call([&](Machine& machine) {
    if (width > std::min(target_pitch, source_pitch) ||
        std::max(target_pitch, source_pitch) > INT32_MAX) {
      return machine.refuse(cudaErrorInvalidPitchValue, "a pitch is under the width, or too large");
    }
    return queue_rows(machine, target, static_cast<Index>(target_pitch), source,
                      static_cast<Index>(source_pitch), static_cast<Index>(width),
                      static_cast<Index>(height), kind, stream);
  });
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned int /*flags*/) {
  return runtime_call([&](Machine& machine) {
    if (machine.lost == cudaSuccess) *stream = machine.create_stream();
    return machine.lost;
  });
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return runtime_call([&](Machine& machine) {
    machine.destroy_stream(stream);
    return machine.lost;
  });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return runtime_call([&](Machine& machine) {
    ++machine.counts.synchronizations;
    return machine.synchronize(machine.mark(stream));
  });
}

// Waits for what the event holds now, whatever it records later.
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned int /*flags*/) {
  return runtime_call(
      [&](Machine& machine) { return machine.queue(stream, {.after = event->mark}); });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned int /*flags*/) {
  return runtime_call([&](Machine& machine) {
    if (machine.lost != cudaSuccess) return machine.lost;
    *event = new CUevent_st;
    ++machine.objects;
    return cudaSuccess;
  });
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return runtime_call([&](Machine& machine) {
    delete event;
    --machine.objects;
    return machine.lost;
  });
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return runtime_call([&](Machine& machine) {
    if (event->device != current_device()) {
      return machine.refuse(cudaErrorInvalidResourceHandle, "an event of another device");
    }
    const cudaError_t status = machine.queue(stream, {});
    event->mark = machine.mark(stream);
    return status;
  });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return runtime_call([&](Machine& machine) {
    ++machine.counts.synchronizations;
    return machine.synchronize(event->mark);
  });
}
