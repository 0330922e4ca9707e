#include "kernels/cpu/cpu_backend.hpp"

#include <fftw3.h>
#include <hwy/targets.h>

#include <cstdlib>
#include <cstring>
#include <mutex>

#include "base/text.hpp"
#include "kernels/collection_ops.hpp"
#include "kernels/cpu/blas.hpp"
#include "kernels/cpu/memory.hpp"
#include "kernels/cpu/parts.hpp"
#include "kernels/mp3_ops.hpp"
#include "kernels/network_ops.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::cpu {
namespace {

// c = alpha a' b for a small c, whose few tiles would leave threads idle: the rows are shared out
// instead. Where b is a, each band of c stops at the diagonal and is mirrored.
void multiply_long_columns(Executor executor, View<const float> a, View<const float> b,
                           View<float> c, float alpha) {
  constexpr Index parts = 8;
  constexpr Index band = 96;
  constexpr Index run = 1024;  // rows that stay in the cache for all the bands
  const bool symmetric = a.data == b.data && a.stride == b.stride && a.cols == b.cols;
  Matrix sums(parts * c.rows, c.cols);
  executor.each(parts, [&](Index part) {
    const View<float> sum{sums.data() + part * c.rows * c.cols, c.rows, c.cols, c.cols};
    const Index end = (part + 1) * a.rows / parts;
    for (Index first = part * a.rows / parts; first < end; first += run) {
      const Index count = std::min(run, end - first);
      for (Index row = 0, rows = 0; row < c.rows; row += rows) {
        rows = symmetric ? std::min(band, c.rows - row) : c.rows;
        const Index cols = symmetric ? row + rows : c.cols;
        sgemm(a.row_range(first, count).col_range(row, rows),
              b.row_range(first, count).col_range(0, cols),
              sum.row_range(row, rows).col_range(0, cols), {.transpose_a = true, .beta = 1});
      }
    }
  });
  for (Index i = 0; i < c.rows; ++i) {
    for (Index j = 0; j < c.cols; ++j) {
      const bool mirrored = symmetric && j > i;
      float total = 0;
      for (Index part = 0; part < parts; ++part) {
        total += sums(part * c.rows + (mirrored ? j : i), mirrored ? i : j);
      }
      c.row(i)[j] = alpha * total;
    }
  }
}

class CpuBackend final : public Backend {
 public:
  explicit CpuBackend(Executor executor)
      : executor_(executor),
        mp3_(make_mp3_ops()),
        signal_(make_signal_ops(executor)),
        collection_(make_collection_ops(executor)),
        network_(make_network_ops(executor)) {}

  std::string name() const override { return "cpu"; }

  std::string description() const override {
    const std::int64_t targets = hwy::SupportedTargets() & HWY_TARGETS;
    return fmt::format("{}; Highway {}; {}", describe_blas(), hwy::TargetName(targets & -targets),
                       static_cast<const char*>(fftwf_version));
  }

  std::unique_ptr<Backend> fork(int /*share*/) const override {
    return std::make_unique<CpuBackend>(Executor{.parallel = false});
  }

  // A fork's work should stay in its core's second-level cache.
  Index batch_bytes() const override { return executor_.parallel ? 64 << 20 : 256 << 10; }

  Mp3Ops& mp3() override { return *mp3_; }
  SignalOps& signal() override { return *signal_; }
  CollectionOps& collection() override { return *collection_; }
  NetworkOps& network() override { return *network_; }

  void multiply(View<const float> a, View<const float> b, View<float> c,
                const Product& product) override {
    constexpr Index tile_rows = 512;
    constexpr Index tile_cols = 2048;
    if (product.transpose_a && !product.transpose_b && product.beta == 0 && a.rows > 16384 &&
        c.rows <= 4 * tile_rows && c.cols <= 4 * tile_rows) {
      return multiply_long_columns(executor_, a, b, c, product.alpha);
    }
    const Index across = (c.cols + tile_cols - 1) / tile_cols;
    executor_.each((c.rows + tile_rows - 1) / tile_rows * across, [&](Index tile) {
      const Index row = tile / across * tile_rows;
      const Index col = tile % across * tile_cols;
      const Index rows = std::min(tile_rows, c.rows - row);
      const Index cols = std::min(tile_cols, c.cols - col);
      sgemm(product.transpose_a ? a.col_range(row, rows) : a.row_range(row, rows),
            product.transpose_b ? b.row_range(col, cols) : b.col_range(col, cols),
            c.row_range(row, rows).col_range(col, cols), product);
    });
  }

  void wait() override {}

  void* allocate(Index bytes) override { return allocate_aligned(bytes); }
  void release(void* memory) noexcept override { release_aligned(memory); }

  void upload_bytes(const void* host, void* target, const CopyShape& shape) override {
    copy_bytes(host, target, shape);
  }
  void download_bytes(const void* source, void* host, const CopyShape& shape) override {
    copy_bytes(source, host, shape);
  }
  void copy_bytes(const void* source, void* target, const CopyShape& shape) override {
    // One core does not reach the memory's speed, least of all into new pages.
    constexpr Index part_bytes = Index{1} << 20;
    const Index parts = std::max<Index>(shape.rows * shape.row_bytes / part_bytes, 1);
    const bool by_rows = shape.rows >= parts;
    const auto copy_part = [&](Index part) {
      const auto cut = [&](Index total, bool is_cut) {
        return is_cut ? std::pair(part * total / parts, (part + 1) * total / parts)
                      : std::pair(Index{0}, total);
      };
      const auto [first, end] = cut(shape.rows, by_rows);
      const auto [from, to] = cut(shape.row_bytes, !by_rows);
      for (Index row = first; row < end; ++row) {
        std::memcpy(static_cast<std::byte*>(target) + row * shape.target_pitch + from,
                    static_cast<const std::byte*>(source) + row * shape.source_pitch + from,
                    to - from);
      }
    };
    if (parts == 1) return copy_part(0);
    executor_.each(parts, copy_part);
  }
  void fill(View<float> target, float value) override {
    for (Index row = 0; row < target.rows; ++row) std::fill_n(target.row(row), target.cols, value);
  }

 private:
  Executor executor_;
  std::unique_ptr<Mp3Ops> mp3_;
  std::unique_ptr<SignalOps> signal_;
  std::unique_ptr<CollectionOps> collection_;
  std::unique_ptr<NetworkOps> network_;
};

// Highway numbers its targets from the best down.
void limit_instruction_sets() {
  const char* chosen = std::getenv("SONATLAS_SIMD");
  if (chosen == nullptr || *chosen == '\0') return;
  static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  std::vector<std::string> names;
  for (const std::int64_t target : targets) {
    if (names.emplace_back(lower_case(hwy::TargetName(target))) != lower_case(chosen)) continue;
    static std::once_flag once;
    std::call_once(once, hwy::DisableTargets, target - 1);
    return;
  }
  fail<UsageError>("SONATLAS_SIMD must be one of {} on this processor", fmt::join(names, ", "));
}

}  // namespace
}  // namespace sonatlas::cpu

namespace sonatlas {

std::unique_ptr<Backend> make_cpu_backend() {
  cpu::prepare_blas();
  cpu::limit_instruction_sets();
  return std::make_unique<cpu::CpuBackend>(cpu::Executor{});
}

}  // namespace sonatlas
