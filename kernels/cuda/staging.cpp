#include "kernels/cuda/staging.hpp"

#include <algorithm>
#include <cstring>

#include "kernels/cuda/status.hpp"

namespace sonatlas::cuda {
namespace {

// A smaller upload is over before a second stream would have been arranged.
constexpr Index least_overlapped_bytes = 64 << 10;

CopyShape as_one_run_if_possible(const CopyShape& shape) {
  const bool packed =
      shape.source_pitch == shape.row_bytes && shape.target_pitch == shape.row_bytes;
  if (!packed && shape.rows != 1) return shape;
  const Index bytes = shape.rows * shape.row_bytes;
  return {1, bytes, bytes, bytes};
}

// Calls visit(source, target, shape) for pieces of at most `most_bytes`.
template <class Visit>
void for_each_piece(const void* source, void* target, const CopyShape& whole, Index most_bytes,
                    const Visit& visit) {
  const CopyShape shape = as_one_run_if_possible(whole);
  if (shape.row_bytes == 0) return;
  const Index rows_at_once = std::max<Index>(most_bytes / shape.row_bytes, 1);
  for (Index row = 0; row < shape.rows; row += rows_at_once) {
    for (Index byte = 0; byte < shape.row_bytes; byte += most_bytes) {
      visit(static_cast<const std::byte*>(source) + row * shape.source_pitch + byte,
            static_cast<std::byte*>(target) + row * shape.target_pitch + byte,
            CopyShape{std::min(rows_at_once, shape.rows - row),
                      std::min(most_bytes, shape.row_bytes - byte), shape.source_pitch,
                      shape.target_pitch});
    }
  }
}

CopyShape with_packed_target(CopyShape shape) {
  shape.target_pitch = shape.row_bytes;
  return shape;
}

CopyShape with_packed_source(CopyShape shape) {
  shape.source_pitch = shape.row_bytes;
  return shape;
}

void copy_on_host(const std::byte* source, std::byte* target, const CopyShape& shape) {
  for (Index row = 0; row < shape.rows; ++row) {
    std::memcpy(target + row * shape.target_pitch, source + row * shape.source_pitch,
                shape.row_bytes);
  }
}

}  // namespace

Stream make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "create a stream");
  return Stream(stream);
}

Event make_event() {
  cudaEvent_t event = nullptr;
  check(cudaEventCreateWithFlags(&event, cudaEventDisableTiming | cudaEventBlockingSync),
        "create an event");
  return Event(event);
}

void queue_copy(const void* source, void* target, const CopyShape& shape, cudaMemcpyKind kind,
                cudaStream_t stream) {
  const auto [rows, row_bytes, source_pitch, target_pitch] = as_one_run_if_possible(shape);
  if (rows * row_bytes == 0) return;
  check(rows == 1 ? cudaMemcpyAsync(target, source, row_bytes, kind, stream)
                  : cudaMemcpy2DAsync(target, target_pitch, source, source_pitch, row_bytes, rows,
                                      kind, stream),
        "copy memory");
}

Staging::Staging(cudaStream_t compute, Index page_bytes)
    : compute_(compute), page_bytes_(page_bytes), copy_(make_stream()), landed_(make_event()) {
  for (Page& page : pages_) {
    void* memory = nullptr;
    check(cudaMallocHost(&memory, page_bytes), "pin host memory");
    page.pinned.reset(memory);
    check(cudaMalloc(&memory, page_bytes), "allocate a page for uploads");
    page.landing.reset(memory);
    page.done = make_event();
  }
}

// Downloads that nobody waited for are dropped: their targets may be gone.
Staging::~Staging() {
  cudaStreamSynchronize(compute_);
  cudaStreamSynchronize(copy_.get());
}

void Staging::Page::deliver() {
  for (const Delivery& delivery : deliveries) {
    copy_on_host(delivery.pinned, delivery.host, delivery.shape);
  }
  deliveries.clear();
  used = 0;
}

Staging::Room Staging::reserve(Index bytes) {
  if (pages_[current_].used + bytes > page_bytes_) {
    check(cudaEventRecord(pages_[current_].done.get(), compute_), "mark a page");
    current_ = (current_ + 1) % pages_.size();
    if (Page& oldest = pages_[current_]; oldest.used > 0) {
      check(cudaEventSynchronize(oldest.done.get()), "finish a copy");
      oldest.deliver();
    }
  }
  constexpr Index alignment = 256;
  Page& page = pages_[current_];
  const Index offset = page.used;
  page.used += (bytes + alignment - 1) / alignment * alignment;
  return {static_cast<std::byte*>(page.pinned.get()) + offset,
          static_cast<std::byte*>(page.landing.get()) + offset};
}

void Staging::upload(const void* host, void* target, const CopyShape& shape) {
  const auto send = [&](const std::byte* from, std::byte* to, const CopyShape& piece) {
    const Index bytes = piece.rows * piece.row_bytes;
    const Room room = reserve(bytes);
    copy_on_host(from, room.pinned, with_packed_target(piece));
    if (bytes < least_overlapped_bytes) {
      queue_copy(room.pinned, to, with_packed_source(piece), cudaMemcpyHostToDevice, compute_);
      return;
    }
    queue_copy(room.pinned, room.landing, {.rows = 1, .row_bytes = bytes}, cudaMemcpyHostToDevice,
               copy_.get());
    check(cudaEventRecord(landed_.get(), copy_.get()), "mark an upload");
    check(cudaStreamWaitEvent(compute_, landed_.get(), 0), "order the streams");
    queue_copy(room.landing, to, with_packed_source(piece), cudaMemcpyDeviceToDevice, compute_);
  };
  for_each_piece(host, target, shape, page_bytes_, send);
}

void Staging::download(const void* source, void* host, const CopyShape& shape) {
  const auto fetch = [&](const std::byte* from, std::byte* to, const CopyShape& piece) {
    const Room room = reserve(piece.rows * piece.row_bytes);
    queue_copy(from, room.pinned, with_packed_target(piece), cudaMemcpyDeviceToHost, compute_);
    pages_[current_].deliveries.push_back({room.pinned, to, with_packed_source(piece)});
  };
  for_each_piece(source, host, shape, page_bytes_, fetch);
}

void Staging::finish() {
  cudaEvent_t done = pages_[current_].done.get();
  check(cudaEventRecord(done, compute_), "finish its work");
  check(cudaEventSynchronize(done), "finish its work");
  for (std::size_t age = 1; age <= pages_.size(); ++age) {
    pages_[(current_ + age) % pages_.size()].deliver();
  }
}

}  // namespace sonatlas::cuda
