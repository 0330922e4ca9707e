#include "kernels/cuda/queue.hpp"

#include <bit>
#include <utility>

namespace sonatlas::cuda {

Queue::Queue(std::shared_ptr<const Gpu> gpu, Index batch_bytes)
    : gpu_(std::move(gpu)),
      batch_bytes_(batch_bytes),
      compute_(make_stream()),
      staging_(compute_.get(), std::min<Index>(batch_bytes / 2, 8 << 20)) {}

Queue::~Queue() {
  cudaSetDevice(gpu_->index);
  if (!released_.empty()) drain();
  free_released();
}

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
  stretches_ = 0;
  unmarked_work_ = 0;
  free_released();
}

void Queue::pace(Index work) {
  if (unmarked_work_ >= stretch_work) {
    unmarked_work_ = 0;
    const auto end_of = [&](std::size_t stretch) {
      return stretch_ends_[stretch % stretch_ends_.size()].get();
    };
    check(cudaEventRecord(end_of(stretches_), stream()), "mark its work");
    if (++stretches_ >= stretch_ends_.size()) {
      check(cudaEventSynchronize(end_of(stretches_)), "finish its work");
    }
  }
  if (gpu_->interrupted()) {
    wait();  // completes downloads, whose targets the exception may destroy
    throw Interrupted();
  }
  unmarked_work_ += work;
}

void Queue::drain() noexcept {
  cudaSetDevice(gpu_->index);
  cudaStreamSynchronize(compute_.get());
}

void* Queue::allocate(Index bytes) {
  void* memory = nullptr;
  const auto attempt = [&] {
    const Index size = std::max<Index>(bytes, 1);
    cudaStream_t ordered = stream();
    return gpu_->pool ? cudaMallocFromPoolAsync(&memory, size, gpu_->pool.get(), ordered)
                      : cudaMalloc(&memory, size);
  };
  cudaError_t status = attempt();
  if (status == cudaErrorMemoryAllocation) {
    // Waiting makes released memory free. It also completes downloads, whose targets the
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
  if (gpu_->pool) {
    cudaFreeAsync(memory, compute_.get());
    return;
  }
  // cudaFree need not wait for queued work, so the memory stays until the next wait.
  released_.push_back(memory);
  if (!busy_) free_released();
}

void Queue::free_released() noexcept {
  for (void* memory : released_) cudaFree(memory);
  released_.clear();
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
