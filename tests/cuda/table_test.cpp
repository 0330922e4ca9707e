// The table of cases on the emulated GPU and on a real one, and the back end's own promises.
#include "tests/kernels/table.hpp"

#include <thread>

#include "kernels/collection_ops.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "kernels/cuda_loader.hpp"
#include "tests/cuda/emulated.hpp"

namespace sonatlas::test {
namespace {

const check::Case& find_case(std::string_view operation, std::string_view shape) {
  for (const check::Case& entry : check::all_cases()) {
    if (entry.operation == operation && entry.shape.starts_with(shape)) return entry;
  }
  fail("no case {}: {}", operation, shape);
}

TEST(RealGpu, PassesTheTable) {
  const cuda::Module* module = nullptr;
  int count = 0;
  try {
    module = &load_cuda_module();
    count = static_cast<int>(module->devices().size());
  } catch (const Error& error) {
    GTEST_SKIP() << error.what();
  }
  for (int device = 0; device < count; ++device) expect_table_passes(*module->open(device));
}

TEST_F(Emulated, PassesTheTable) { expect_table_passes(*open_gpu()); }

// Its batch is the smallest, so the collection's tiles are too. It is made on one thread and used
// on another, whose current device is not the fork's.
TEST_F(Emulated, AForkOnTheSecondGpuPassesTheTable) {
  emulation::reset({.devices = 2});
  std::unique_ptr<Backend> fork = open_gpu(1)->fork(1000);
  EXPECT_THAT(fork->description(), ::testing::StartsWith("Emulated GPU 1"));
  std::thread([&] { expect_table_passes(*fork); }).join();
  std::thread([&] { fork.reset(); }).join();
}

TEST_F(Emulated, SizesBatchesFromItsShareOfFreeMemory) {
  emulation::reset({.memory_mb = 200});
  const std::unique_ptr<Backend> gpu = open_gpu();
  EXPECT_EQ(gpu->batch_bytes(), 8 << 20);
  EXPECT_EQ(gpu->fork(4)->batch_bytes(), 2 << 20);
  const Buffer<std::byte> taken(*gpu, 150, 1 << 20);
  EXPECT_EQ(gpu->fork(4)->batch_bytes(), 512 << 10);
}

TEST_F(Emulated, NamesWhyItCannotOpen) {
  EXPECT_FAILS_WITH(open_gpu(1), Error, "there is no GPU 1");
  EXPECT_FAILS_WITH(open_gpu(-1), Error, "there is no GPU -1");
  emulation::reset({.driver = 0});
  EXPECT_FAILS_WITH(open_gpu(), Error, "no NVIDIA driver is installed, or it is too old");
  emulation::reset({.devices = 0});
  EXPECT_FAILS_WITH(open_gpu(), Error, "finds no GPU");
  emulation::reset({.capability = 61});
  EXPECT_FAILS_WITH(open_gpu(), Error, "compute capability 6.1");
  emulation::reset({.memory_mb = 0});
  EXPECT_FAILS_WITH(open_gpu(), OutOfMemory, "out of memory");
  EXPECT_EQ(sonatlas_cuda_module("another version"), nullptr);
}

TEST_F(Emulated, TheQuickCheckRejectsTf32) {
  EXPECT_EQ(check::quick_check(*open_gpu(), *make_cpu_backend()), "");
  emulation::reset({.tf32 = 1});
  EXPECT_THAT(check::quick_check(*open_gpu(), *make_cpu_backend()),
              ::testing::StartsWith("multiply: "));
}

// Full tiles of these cases take 8 MB and more.
TEST_F(Emulated, TilesShrinkToTheMemoryThatIsLeft) {
  for (const auto& [operation, shape] : {std::pair{"band_spectra", "5 frames"},
                                         {"autocorrelate", "one long song"},
                                         {"project", "wide"},
                                         {"covariance", "wide"},
                                         {"gram", "2 songs"},
                                         {"convolve", "many positions"},
                                         {"smallest_costs", "15 of"}}) {
    emulation::reset();
    const std::unique_ptr<Backend> gpu = open_gpu();
    const Index roomy_batch = gpu->batch_bytes();
    leave_free_mb(2);
    EXPECT_EQ(check::run_case(*gpu, find_case(operation, shape)).problem, "") << operation;
    EXPECT_LT(gpu->batch_bytes(), roomy_batch) << operation;
    EXPECT_EQ(emulation::violations(), 0) << operation;
  }
}

// Fails each allocation in turn, and the retry after it. The case may pass or be out of memory,
// but the back end must stay sound.
TEST_F(Emulated, SurvivesAFailureOfEachAllocation) {
  for (const auto& [operation, shape] : {std::pair{"band_spectra", "3 frames"},
                                         {"autocorrelate", "one value"},
                                         {"kl_terms", "1 Gauss"},
                                         {"eigenpairs", "5 x"}}) {
    const check::Case& chosen = find_case(operation, shape);
    for (Index failing = 0;; ++failing) {
      SCOPED_TRACE(fmt::format("{}, allocation {}", operation, failing));
      emulation::reset({.memory_mb = 16, .failing_allocation = failing, .failing_allocations = 2});
      std::unique_ptr<Backend> gpu = open_gpu();
      EXPECT_THAT(check::run_case(*gpu, chosen).problem,
                  ::testing::AnyOf("", ::testing::HasSubstr("out of memory"),
                                   ::testing::HasSubstr("depends on its batch")));
      if (emulation::counts().allocations <= failing) break;
      emulation::setup().failing_allocation = -1;
      EXPECT_EQ(check::run_case(*gpu, chosen).problem, "");
      gpu.reset();
      ASSERT_EQ(emulation::violations() + emulation::live_objects(), 0);
    }
  }
}

TEST_F(Emulated, CompletesDownloadsBeforeItThrowsOutOfMemory) {
  const std::unique_ptr<Backend> gpu = open_gpu();
  const Buffer<float> seven = to_backend(*gpu, Matrix(1, 1, 7));
  float host = 0;
  download(*gpu, seven.view(), &host);
  EXPECT_THROW(Buffer<float>(*gpu, 1 << 20, 1 << 20), OutOfMemory);
  EXPECT_EQ(host, 7);
}

TEST_F(Emulated, ALostDeviceIsAnErrorAndDeliversNothing) {
  emulation::reset({.failing_kernel = 0});
  const std::unique_ptr<Backend> gpu = open_gpu();
  Buffer<float> one(*gpu, 1, 1);
  float host = 5;
  gpu->fill(one.view(), 1);
  download(*gpu, one.view(), &host);
  EXPECT_FAILS_WITH(gpu->wait(), DeviceError, "unspecified launch failure");
  EXPECT_EQ(host, 5);
  EXPECT_THROW(gpu->wait(), DeviceError);
  EXPECT_THROW(gpu->fill(one.view(), 1), DeviceError);
  EXPECT_THROW(gpu->fork(2), DeviceError);
}

TEST_F(Emulated, AnUploadOverlapsTheKernelsThatStillReadItsTarget) {
  const std::unique_ptr<Backend> gpu = open_gpu();
  Buffer<float> samples = to_backend(*gpu, Matrix(200, 200, 1));
  Buffer<float> first(*gpu, 200, 200);
  gpu->wait();
  emulation::counts() = {};
  gpu->collection().transpose(samples.view(), first.view());
  upload(*gpu, Matrix(200, 200, 2).data(), samples.view());
  EXPECT_TRUE(to_host(*gpu, first.view()) == Matrix(200, 200, 1));
  EXPECT_TRUE(to_host(*gpu, samples.view()) == Matrix(200, 200, 2));
  EXPECT_EQ(emulation::counts().overlapped_uploads, 1);
}

// The emulation shuffles each launch differently, so a race between threads would show.
TEST_F(Emulated, ALayoutEpochRepeatsExactly) {
  const std::unique_ptr<Backend> gpu = open_gpu();
  Matrix places(2, 700);
  Array2<RowId> partners(3, 700);
  for (Index k = 0; k < places.size(); ++k) places.data()[k] = static_cast<float>(k * k % 101) / 9;
  for (Index k = 0; k < partners.size(); ++k) partners.data()[k] = static_cast<RowId>(k * 13 % 700);
  const Buffer<float> points = to_backend(*gpu, places);
  const Buffer<RowId> lists = to_backend(*gpu, partners);
  const auto epoch = [&] {
    Buffer<float> moved(*gpu, 2, 700);
    gpu->collection().layout_steps(points.view(), points.view(), lists.view(),
                                   lists.view().col_range(1, 5), {}, moved.view());
    return to_host(*gpu, moved.view());
  };
  const Matrix first = epoch();
  EXPECT_FALSE(first == places);
  EXPECT_TRUE(first == epoch());
}

}  // namespace
}  // namespace sonatlas::test
