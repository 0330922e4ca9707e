#include "kernels/cuda/queue.hpp"

#include <bit>
#include <utility>

namespace sonatlas::cuda {

Queue::Queue(std::shared_ptr<const Gpu> gpu, Index batch_bytes)
    : gpu_(std::move(gpu)),
      batch_bytes_(batch_bytes),
      compute_(make_stream()),
      staging_(compute_.get(), std::min<Index>(batch_bytes / 2, 8 << 20)) {}

Queue::~Queue() { cudaSetDevice(gpu_->index); }

cudaStream_t Queue::stream() {
  check(cudaSetDevice(gpu_->index), "select the device");
  busy_ = true;
  return compute_.get();
}

void Queue::wait() {
  if (!busy_) return;
  stream();
  staging_.finish();
  busy_ = false;
}

void Queue::drain() noexcept {
  cudaSetDevice(gpu_->index);
  cudaStreamSynchronize(compute_.get());
}

void* Queue::allocate(Index bytes) {
  void* memory = nullptr;
  const auto attempt = [&] {
    return cudaMallocFromPoolAsync(&memory, std::max<Index>(bytes, 1), gpu_->pool.get(), stream());
  };
  cudaError_t status = attempt();
  if (status == cudaErrorMemoryAllocation) {
    // Waiting returns released memory to the pool. It also completes downloads, whose targets the
    // exception may destroy.
    cudaGetLastError();
    wait();
    status = attempt();
  }
  if (status == cudaErrorMemoryAllocation) {
    constexpr Index least_batch_bytes = 256 << 10;
    batch_bytes_ = std::max(batch_bytes_ / 2, least_batch_bytes);
  }
  if (status != cudaSuccess) check(status, fmt::format("allocate {} bytes", bytes).c_str());
  return memory;
}

// A failure here is the device's, and the next checked call reports it.
void Queue::release(void* memory) noexcept {
  if (memory == nullptr) return;
  cudaSetDevice(gpu_->index);
  cudaFreeAsync(memory, compute_.get());
}

void Queue::upload(const void* host, void* target, const CopyShape& shape) {
  stream();
  staging_.upload(host, target, shape);
}

void Queue::download(const void* source, void* host, const CopyShape& shape) {
  stream();
  staging_.download(source, host, shape);
}

void Scratch::give_back() noexcept {
  queue_.release(std::exchange(memory_, nullptr));
  capacity_ = 0;
}

void* Scratch::reserve(Index bytes) {
  if (bytes > capacity_) {
    give_back();
    memory_ = queue_.allocate(bytes);
    capacity_ = bytes;
  }
  return memory_;
}

const void* ListCache::find_or_upload(std::span<const std::byte> bytes) {
  if (bytes.empty()) return nullptr;
  auto entry = std::ranges::find_if(
      entries_, [&](const Entry& kept) { return std::ranges::equal(kept.bytes, bytes); });
  if (entry == entries_.end()) {
    constexpr std::size_t most_lists = 12;
    if (entries_.size() < most_lists) entries_.emplace_back(queue_);
    entry = std::prev(entries_.end());
    entry->bytes.clear();
    const auto room = static_cast<Index>(std::bit_ceil(std::max<std::size_t>(bytes.size(), 32768)));
    std::byte* device = entry->memory.take<std::byte>(1, room).data;
    queue_.upload(bytes.data(), device, {.rows = 1, .row_bytes = std::ssize(bytes)});
    entry->bytes.assign(bytes.begin(), bytes.end());
    entry->device = device;
  }
  entries_.splice(entries_.begin(), entries_, entry);
  return entry->device;
}

}  // namespace sonatlas::cuda
