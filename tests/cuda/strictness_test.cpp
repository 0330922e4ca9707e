// The emulation must catch each kind of fault that it is there to catch.
#include <cublas_v2.h>
#include <cufft.h>
#include <cusolverDn.h>

#include <cmath>
#include <numeric>

#include "tests/cuda/emulated.hpp"

namespace sonatlas::test {
namespace {

class Strictness : public ::testing::Test {
 protected:
  static constexpr int size = 64;

  void SetUp() override {
    emulation::reset();
    cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
    cudaStreamCreateWithFlags(&other_stream, cudaStreamNonBlocking);
    cudaMallocHost(reinterpret_cast<void**>(&host), size * sizeof(float));
    cudaMalloc(reinterpret_cast<void**>(&device), size * sizeof(float));
    cublasCreate(&blas);
    cublasSetStream(blas, stream);
    std::iota(host, host + size, 0.0F);
  }

  void TearDown() override {
    cublasDestroy(blas);
    cudaStreamDestroy(stream);
    cudaStreamDestroy(other_stream);
  }

  void send(cudaStream_t on) {
    cudaMemcpyAsync(device, host, size * sizeof(float), cudaMemcpyHostToDevice, on);
  }
  cudaError_t fetch() {
    cudaMemcpyAsync(host, device, size * sizeof(float), cudaMemcpyDeviceToHost, stream);
    return cudaStreamSynchronize(stream);
  }
  // A (2 x 3) B (3 x 2), to the place 32.
  cublasStatus_t multiply(Index lda, const float* alpha) {
    const float zero = 0;
    return cublasSgemm_64(blas, CUBLAS_OP_N, CUBLAS_OP_N, 2, 2, 3, alpha, device, lda, device + 8,
                          3, &zero, device + 32, 2);
  }
  cufftHandle plan(cufftType type) {
    cufftHandle made = 0;
    long long length = 4;
    std::size_t work_bytes = 0;
    cufftCreate(&made);
    cufftMakePlanMany64(made, 1, &length, nullptr, 1, 0, nullptr, 1, 0, type, 1, &work_bytes);
    cufftSetStream(made, stream);
    return made;
  }

  const float one = 1;
  cudaStream_t stream = nullptr;
  cudaStream_t other_stream = nullptr;
  cublasHandle_t blas = nullptr;
  float* host = nullptr;
  float* device = nullptr;
};

TEST_F(Strictness, NewMemoryIsPoisoned) {
  fetch();
  EXPECT_TRUE(std::isnan(host[5]));
}

TEST_F(Strictness, HostCodeCannotReadDeviceMemory) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH(host[0] = *static_cast<volatile float*>(device), "host code touched device memory");
}

TEST_F(Strictness, NothingRunsBeforeASynchronisation) {
  cudaMemcpyAsync(host, device, sizeof(float), cudaMemcpyDeviceToHost, stream);
  cudaStreamSynchronize(other_stream);
  EXPECT_EQ(host[0], 0);
  cudaStreamSynchronize(stream);
  EXPECT_TRUE(std::isnan(host[0]));
}

TEST_F(Strictness, StreamsAreNotOrderedWithoutAnEvent) {
  send(other_stream);
  fetch();
  EXPECT_TRUE(std::isnan(host[5]));
}

TEST_F(Strictness, PageableMemoryAndTheDefaultStreamAreRefused) {
  send(nullptr);
  EXPECT_EQ(emulation::violations(), 1);
  cudaMemcpyAsync(device, &one, sizeof(one), cudaMemcpyHostToDevice, stream);
  EXPECT_EQ(cudaStreamSynchronize(stream), cudaErrorIllegalAddress);
}

TEST_F(Strictness, FreedMemoryIsGone) {
  send(stream);
  cudaFree(device);
  EXPECT_EQ(cudaStreamSynchronize(stream), cudaErrorIllegalAddress);
}

TEST_F(Strictness, ThreadsRunOnceEachAndShuffled) {
  std::vector<Index> order;
  emulation::queue_kernel(stream, "", 1024, {}, [&](emulation::ThreadOrder block, auto&) {
    for (Index i = 0; i < emulation::ThreadOrder::block_size; ++i) order.push_back(block(i));
  });
  cudaStreamSynchronize(stream);
  EXPECT_FALSE(std::ranges::is_sorted(order));
  std::ranges::sort(order);
  std::vector<Index> each(1024);
  std::iota(each.begin(), each.end(), 0);
  EXPECT_TRUE(order == each);
}

TEST_F(Strictness, AKernelCannotTakeAHostAddress) {
  const std::vector<float> pageable(4);
  const float* address = pageable.data();
  EXPECT_EQ(emulation::queue_kernel(stream, "", 1, std::as_bytes(std::span(&address, 1)), {}),
            cudaErrorIllegalAddress);
}

TEST_F(Strictness, ProductsAreColumnMajor) {
  send(stream);
  multiply(2, &one);
  fetch();
  // [0 2 4; 1 3 5] [8 11; 9 12; 10 13]
  EXPECT_THAT(std::vector(host + 32, host + 36), ::testing::ElementsAre(58, 85, 76, 112));
}

TEST_F(Strictness, ProductsCheckLeadingDimensionsAndScalars) {
  EXPECT_EQ(multiply(1, &one), CUBLAS_STATUS_INVALID_VALUE);
  EXPECT_EQ(multiply(2, device), CUBLAS_STATUS_INVALID_VALUE);
  EXPECT_EQ(multiply(32, &one), CUBLAS_STATUS_SUCCESS);
  EXPECT_EQ(fetch(), cudaErrorIllegalAddress);
}

TEST_F(Strictness, TheInverseTransformIsUnnormalisedAndDestroysItsInput) {
  const cufftHandle forward = plan(CUFFT_R2C);
  const cufftHandle inverse = plan(CUFFT_C2R);
  auto* spectrum = reinterpret_cast<cufftComplex*>(device + 16);
  send(stream);
  cufftExecR2C(forward, device, spectrum);
  cufftExecC2R(inverse, spectrum, device + 32);
  fetch();
  EXPECT_THAT(std::vector(host + 32, host + 36), ::testing::ElementsAre(0, 4, 8, 12));
  EXPECT_TRUE(std::isnan(host[16]));
  cufftExecR2C(forward, device + 1, spectrum);
  EXPECT_EQ(fetch(), cudaErrorIllegalAddress);  // not aligned
}

TEST_F(Strictness, TheSolverWantsItsWorkspaceAndInfoOnTheDevice) {
  cusolverDnHandle_t solver = nullptr;
  cusolverDnCreate(&solver);
  cusolverDnSetStream(solver, stream);
  auto* doubles = reinterpret_cast<double*>(device);
  int info = 0;
  const auto solve = [&](int work_size) {
    return cusolverDnDsyevd(solver, CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_LOWER, 1, doubles, 1,
                            doubles + 1, doubles + 2, work_size, &info);
  };
  EXPECT_EQ(solve(1), CUSOLVER_STATUS_INVALID_VALUE);
  EXPECT_EQ(solve(20), CUSOLVER_STATUS_SUCCESS);
  EXPECT_EQ(fetch(), cudaErrorIllegalAddress);
  cusolverDnDestroy(solver);
}

}  // namespace
}  // namespace sonatlas::test
