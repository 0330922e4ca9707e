// What the parts of the CUDA back end share.
#pragma once

#include <array>
#include <bit>
#include <tuple>
#include <utility>

#include "kernels/cuda/libraries.hpp"

namespace sonatlas::cuda {

// All that one back end, or one fork, owns on the GPU.
class Resources {
 public:
  Resources(std::shared_ptr<const Gpu> gpu, Index batch_bytes)
      : queue(std::move(gpu), batch_bytes) {}
  Resources(const Resources&) = delete;
  Resources& operator=(const Resources&) = delete;
  ~Resources() { queue.drain(); }

  // Calls work(tile) with a tile of `wanted` items, or again with half as many while memory is
  // short. Later tiles stay that much smaller.
  template <class Work>
  void in_tiles(Index wanted, const Work& work) {
    for (int halvings = tile_halvings_;; ++halvings) {
      const Index tile = std::max<Index>(wanted >> halvings, 1);
      try {
        work(tile);
        tile_halvings_ = halvings;
        return;
      } catch (const OutOfMemory&) {
        give_back_scratch();
        if (tile == 1) throw;
      }
    }
  }

  // For what cannot shrink: if memory is short, the scratch makes way. None may be in use.
  template <class Allocate>
  auto before_scratch(const Allocate& allocate) {
    try {
      return allocate();
    } catch (const OutOfMemory&) {
      give_back_scratch();
      return allocate();
    }
  }

  // As many of `rows` as suit a batch, at least one.
  Index rows_in_batch(Index rows, Index floats_each) const {
    const Index row_bytes = std::max<Index>(floats_each, 1) * Index{sizeof(float)};
    return std::clamp<Index>(queue.batch_bytes() / row_bytes, 1, rows);
  }

  // Valid for the rest of the operation.
  template <class T>
  const T* list(std::span<const T> values) {
    return before_scratch([&] { return lists.on_device(values); });
  }

  // For an operation that needs no other scratch.
  template <class T>
  View<T> only_scratch(Index rows, Index cols) {
    return before_scratch([&] { return scratch[0].take<T>(rows, cols); });
  }

  Queue queue;
  ListCache lists{queue};
  std::array<Scratch, 4> scratch{Scratch(queue), Scratch(queue), Scratch(queue), Scratch(queue)};
  Blas blas{queue};
  Fft fft{queue};
  Solver solver{queue};

 private:
  void give_back_scratch() {
    for (Scratch& slot : scratch) slot.give_back();
    fft.give_back_work_area();
  }

  int tile_halvings_ = 0;
};

// cuBLAS and cuFFT choose their kernels, and with them their rounding, by a call's shape and
// alignment. A song's result must not depend on its batch, so its data is gathered into tiles whose
// shape depends on the settings alone, and the last tile is padded with zeros.
//
// The items in such a tile: a power of two up to `most`, of about `tile_floats` in all.
inline Index fixed_tile(Index floats_each, Index most, Index tile_floats = 1 << 20) {
  const Index fitting = std::clamp<Index>(tile_floats / std::max<Index>(floats_each, 1), 1, most);
  return static_cast<Index>(std::bit_floor(static_cast<std::uint64_t>(fitting)));
}

inline Index runs_in(Index total, Index run) { return (total + run - 1) / run; }

// At most `longest`, and such that the last run of `total` is not much shorter than the others.
inline Index even_run(Index total, Index longest) {
  return runs_in(total, runs_in(total, std::max<Index>(longest, 1)));
}

// Calls visit(first, count) for runs of `tile` items.
template <class Visit>
void for_each_run(Index total, Index tile, const Visit& visit) {
  for (Index first = 0; first < total; first += tile) visit(first, std::min(tile, total - first));
}

// A plan's own copy of a host table.
inline View<const float> keep_on_device(Queue& queue, Scratch& memory, const float* host,
                                        Index rows, Index cols) {
  const View<float> kept = memory.take<float>(rows, cols);
  queue.upload(host, kept.data, {.rows = 1, .row_bytes = kept.size() * Index{sizeof(float)}});
  return kept;
}

// Copies of host lists in one allocation.
template <class... T>
std::tuple<const T*...> upload_together(Queue& queue, Scratch& memory,
                                        const std::vector<T>&... lists) {
  const auto bytes = [](const auto& list) { return std::ssize(std::as_bytes(std::span(list))); };
  const auto room = [&](const auto& list) { return runs_in(bytes(list), 256) * 256; };
  std::byte* next = memory.take<std::byte>(1, (room(lists) + ...)).data;
  const auto upload = [&](const auto& list) {
    queue.upload(list.data(), next, {.rows = 1, .row_bytes = bytes(list)});
    return std::exchange(next, next + room(list));
  };
  return {reinterpret_cast<const T*>(upload(lists))...};
}

std::unique_ptr<Mp3Ops> make_mp3_ops(Resources& resources);
std::unique_ptr<SignalOps> make_signal_ops(Resources& resources);
std::unique_ptr<CollectionOps> make_collection_ops(Resources& resources);
std::unique_ptr<NetworkOps> make_network_ops(Resources& resources);

// One of `share` back ends that work side by side. A share of 0 is the first, which works alone.
std::unique_ptr<Backend> make_backend(const std::shared_ptr<const Gpu>& gpu, int share);

}  // namespace sonatlas::cuda
