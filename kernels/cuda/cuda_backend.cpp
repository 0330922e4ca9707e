#include "kernels/collection_ops.hpp"
#include "kernels/cuda/functors/basic.hpp"
#include "kernels/cuda/parts.hpp"
#include "kernels/mp3_ops.hpp"
#include "kernels/network_ops.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::cuda {
namespace {

constexpr Index smallest_batch_bytes = 256 << 10;

class CudaBackend final : public Backend {
 public:
  CudaBackend(std::shared_ptr<const Gpu> gpu, Index batch_bytes)
      : resources_(std::move(gpu), batch_bytes),
        mp3_(make_mp3_ops(resources_)),
        signal_(make_signal_ops(resources_)),
        collection_(make_collection_ops(resources_)),
        network_(make_network_ops(resources_)) {}

  std::string name() const override { return "cuda"; }
  std::string description() const override { return resources_.queue.gpu()->description; }

  std::unique_ptr<Backend> fork(int share) const override {
    return make_backend(resources_.queue.gpu(), std::max(share, 1));
  }

  Index batch_bytes() const override { return resources_.queue.batch_bytes(); }

  Mp3Ops& mp3() override { return *mp3_; }
  SignalOps& signal() override { return *signal_; }
  CollectionOps& collection() override { return *collection_; }
  NetworkOps& network() override { return *network_; }

  void multiply(View<const float> a, View<const float> b, View<float> c,
                const Product& product) override {
    resources_.blas.multiply(a, b, c, product);
  }

  void wait() override { resources_.queue.wait(); }

  void* allocate(Index bytes) override {
    return resources_.before_scratch([&] { return resources_.queue.allocate(bytes); });
  }
  void release(void* memory) noexcept override { resources_.queue.release(memory); }

  void upload_bytes(const void* host, void* target, const CopyShape& shape) override {
    resources_.queue.upload(host, target, shape);
  }
  void download_bytes(const void* source, void* host, const CopyShape& shape) override {
    resources_.queue.download(source, host, shape);
  }
  void copy_bytes(const void* source, void* target, const CopyShape& shape) override {
    queue_copy(source, target, shape, cudaMemcpyDeviceToDevice, resources_.queue.stream());
  }
  void fill(View<float> target, float value) override {
    resources_.queue.run(target.rows, target.cols, Fill{target, value});
  }

 private:
  Resources resources_;
  std::unique_ptr<Mp3Ops> mp3_;
  std::unique_ptr<SignalOps> signal_;
  std::unique_ptr<CollectionOps> collection_;
  std::unique_ptr<NetworkOps> network_;
};

// A worker holds about ten times its batch on the device, and two and a half times on the host,
// where memory is not the GPU's to measure. So forks stop at 8 MB each and 256 MB together.
Index suitable_batch_bytes(int share) {
  std::size_t free_bytes = 0;
  std::size_t total_bytes = 0;
  check(cudaMemGetInfo(&free_bytes, &total_bytes), "measure free memory");
  const Index part = static_cast<Index>(free_bytes) / 16 / std::max(share, 1);
  const Index most = share == 0 ? 256 << 20 : std::min(8 << 20, (256 << 20) / share);
  return static_cast<Index>(std::bit_floor(
      static_cast<std::uint64_t>(std::max(std::min(part, most), smallest_batch_bytes))));
}

}  // namespace

std::unique_ptr<Backend> make_backend(const std::shared_ptr<const Gpu>& gpu, int share) {
  check(cudaSetDevice(gpu->index), "select the device");
  for (Index batch_bytes = suitable_batch_bytes(share);; batch_bytes /= 2) {
    try {
      return std::make_unique<CudaBackend>(gpu, batch_bytes);
    } catch (const OutOfMemory&) {
      if (batch_bytes <= smallest_batch_bytes) throw;
    }
  }
}

}  // namespace sonatlas::cuda
