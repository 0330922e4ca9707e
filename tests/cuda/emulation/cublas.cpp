// cuBLAS. Matrices are column-major.
#include <cblas.h>
#include <cublas_v2.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/random.hpp"
#include "tests/cuda/emulation/machine.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): CUDA's name
struct cublasContext : sonatlas::emulation::LibraryContext {
  cublasMath_t math = CUBLAS_DEFAULT_MATH;
};

namespace sonatlas::emulation {
namespace {

struct Operand {
  const float* data;
  bool transposed;
  Index leading;
  Index step;  // from one matrix of a batch to the next

  float at(Index batch, Index row, Index col) const {
    return data[batch * step + (transposed ? row * leading + col : col * leading + row)];
  }
};

struct Gemm {
  Index m;
  Index n;
  Index k;
  Index count;
  Operand a;
  Operand b;
  float* c;
  Index ldc;
  Index c_step;
  float alpha = 0;
  float beta = 0;
  bool tf32 = false;
  bool upper_only = false;  // the rest of C is neither read nor written

  float rounded(float x) const {
    return tf32 ? std::bit_cast<float>(std::bit_cast<std::uint32_t>(x) & 0xffffe000U) : x;
  }

  // cuBLAS picks a kernel by shape and alignment, and kernels sum in different orders.
  Index first_term() const {
    std::uint64_t hash = 0;
    for (const Index size : {m, n, k, count, a.leading, b.leading, ldc})
      hash = mix_bits(hash + size);
    for (const void* data : std::initializer_list<const void*>{a.data, b.data, c}) {
      hash = mix_bits(hash + reinterpret_cast<std::uintptr_t>(data) % 16);
    }
    return k == 0 ? 0 : static_cast<Index>(hash % k);
  }

  void require_operands(Index batch) const {
    require_matrix(a.data + batch * a.step, a.transposed ? k : m, a.transposed ? m : k, a.leading,
                   "GEMM's A");
    require_matrix(b.data + batch * b.step, b.transposed ? n : k, b.transposed ? k : n, b.leading,
                   "GEMM's B");
    require_matrix(c + batch * c_step, m, n, ldc, "GEMM's C");
  }

  void run(Index batch) const {
    constexpr Index lanes = 16;
    const Index strips = (m + lanes - 1) / lanes;
    const Index first = first_term();
    std::vector<float> packed(strips * k * lanes);
    for (Index p = 0; p < k; ++p) {
      for (Index i = 0; i < m; ++i) {
        packed[(i / lanes * k + p) * lanes + i % lanes] = rounded(a.at(batch, i, (p + first) % k));
      }
    }
    const bool finite = std::ranges::all_of(packed, [](float x) { return std::isfinite(x); });
    std::vector<float> column(k);
    for (Index j = 0; j < n; ++j) {
      for (Index p = 0; p < k; ++p) {
        column[p < first ? p + k - first : p - first] = rounded(b.at(batch, p, j));
      }
      const bool padding = finite && std::ranges::all_of(column, [](float x) { return x == 0; });
      const Index terms = padding ? 0 : k;
      const Index height = upper_only ? j + 1 : m;
      for (Index strip = 0; strip * lanes < height; ++strip) {
        using Lanes = float __attribute__((vector_size(16), aligned(4)));
        Lanes sums[lanes / 4] = {};
        const auto* rows = reinterpret_cast<const Lanes*>(packed.data() + strip * k * lanes);
        for (Index p = 0; p < terms; ++p) {
#pragma GCC unroll 4
          for (Index part = 0; part < lanes / 4; ++part)
            sums[part] += rows[4 * p + part] * column[p];
        }
        float* out = c + batch * c_step + j * ldc + strip * lanes;
        for (Index i = 0; i < std::min(lanes, height - strip * lanes); ++i) {
          out[i] = alpha * sums[i / 4][i % 4] + (beta == 0 ? 0 : beta * out[i]);
        }
      }
    }
  }
};

// The pointer mode is the default: scalars are on the host, and are read before the call returns.
bool scalars_on_host(std::initializer_list<const void*> scalars) {
  return std::ranges::none_of(scalars, DeviceMemory::is_device_address) ||
         Locked()->refuse(false, "a scalar is in device memory, but the pointer mode is host");
}

cublasStatus_t queue_gemm(cublasHandle_t handle, Gemm gemm, const float* alpha, const float* beta) {
  const Locked machine;
  if (handle == nullptr) return CUBLAS_STATUS_NOT_INITIALIZED;
  const auto [m, n, k] = std::tuple{gemm.m, gemm.n, gemm.k};
  if (std::min({m, n, k, gemm.count}) < 0 ||
      gemm.a.leading < std::max<Index>(1, gemm.a.transposed ? k : m) ||
      gemm.b.leading < std::max<Index>(1, gemm.b.transposed ? n : k) ||
      gemm.ldc < std::max<Index>(1, m)) {
    return machine->refuse(CUBLAS_STATUS_INVALID_VALUE,
                           "GEMM has a wrong size or leading dimension");
  }
  if (gemm.count > 1 && gemm.c_step < (n - 1) * gemm.ldc + m) {
    return machine->refuse(CUBLAS_STATUS_INVALID_VALUE, "a batch's results overlap");
  }
  if (!scalars_on_host({alpha, beta})) return CUBLAS_STATUS_INVALID_VALUE;
  gemm.alpha = *alpha;
  gemm.beta = *beta;
  gemm.tf32 = handle->math == CUBLAS_TF32_TENSOR_OP_MATH || machine->setup.tf32 != 0;
  machine->counts.multiply_adds += (gemm.upper_only ? n * (n + 1) / 2 : m * n) * k * gemm.count;
  const bool queued = handle->queue([gemm] {
    for (Index batch = 0; batch < gemm.count; ++batch) {
      gemm.require_operands(batch);
      gemm.run(batch);
    }
  });
  return queued ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_EXECUTION_FAILED;
}

}  // namespace
}  // namespace sonatlas::emulation

using namespace sonatlas::emulation;  // NOLINT(google-build-using-namespace)

cublasStatus_t cublasGetProperty(libraryPropertyType type, int* value) {
  *value = type == MAJOR_VERSION ? CUBLAS_VER_MAJOR : CUBLAS_VER_MINOR;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  const Locked machine;
  if (machine->lost != cudaSuccess) return CUBLAS_STATUS_NOT_INITIALIZED;
  if (machine->allocation_fails()) return CUBLAS_STATUS_ALLOC_FAILED;
  *handle = new cublasContext;
  ++machine->objects;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy(cublasHandle_t handle) {
  delete handle;
  --Locked()->objects;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetMathMode(cublasHandle_t handle, cublasMath_t mode) {
  handle->math = mode;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSgemm_64(cublasHandle_t handle, cublasOperation_t transa,
                              cublasOperation_t transb, int64_t m, int64_t n, int64_t k,
                              const float* alpha, const float* a, int64_t lda, const float* b,
                              int64_t ldb, const float* beta, float* c, int64_t ldc) {
  return cublasSgemmStridedBatched_64(handle, transa, transb, m, n, k, alpha, a, lda, 0, b, ldb, 0,
                                      beta, c, ldc, 0, 1);
}

cublasStatus_t cublasSgemmStridedBatched_64(cublasHandle_t handle, cublasOperation_t transa,
                                            cublasOperation_t transb, int64_t m, int64_t n,
                                            int64_t k, const float* alpha, const float* a,
                                            int64_t lda, long long a_step, const float* b,
                                            int64_t ldb, long long b_step, const float* beta,
                                            float* c, int64_t ldc, long long c_step,
                                            int64_t count) {
  const Operand left{a, transa != CUBLAS_OP_N, lda, a_step};
  const Operand right{b, transb != CUBLAS_OP_N, ldb, b_step};
  return queue_gemm(handle, {m, n, k, count, left, right, c, ldc, c_step}, alpha, beta);
}

cublasStatus_t cublasSsyrk_64(cublasHandle_t handle, cublasFillMode_t uplo, cublasOperation_t trans,
                              int64_t n, int64_t k, const float* alpha, const float* a, int64_t lda,
                              const float* beta, float* c, int64_t ldc) {
  if (uplo != CUBLAS_FILL_MODE_UPPER) {
    return Locked()->refuse(CUBLAS_STATUS_NOT_SUPPORTED, "a triangle that is not emulated");
  }
  const Operand left{a, trans != CUBLAS_OP_N, lda, 0};
  const Operand right{a, trans == CUBLAS_OP_N, lda, 0};
  Gemm gemm{n, n, k, 1, left, right, c, ldc, 0};
  gemm.upper_only = true;
  return queue_gemm(handle, gemm, alpha, beta);
}

// The lists of addresses are in device memory too.
cublasStatus_t cublasDtrsmBatched(cublasHandle_t handle, cublasSideMode_t side,
                                  cublasFillMode_t uplo, cublasOperation_t trans,
                                  cublasDiagType_t diag, int m, int n, const double* alpha,
                                  const double* const a[], int lda, double* const b[], int ldb,
                                  int count) {
  if (handle == nullptr) return CUBLAS_STATUS_NOT_INITIALIZED;
  const int order = side == CUBLAS_SIDE_LEFT ? m : n;
  if (m < 0 || n < 0 || lda < std::max(1, order) || ldb < std::max(1, m)) {
    return Locked()->refuse(CUBLAS_STATUS_INVALID_VALUE, "TRSM has a wrong leading dimension");
  }
  if (!scalars_on_host({alpha})) return CUBLAS_STATUS_INVALID_VALUE;
  const bool queued = handle->queue([=, factor = *alpha] {
    require_matrix(a, count, 1, count, "TRSM's list of A");
    require_matrix(b, count, 1, count, "TRSM's list of B");
    for (int i = 0; i < count; ++i) {
      require_matrix(a[i], order, order, lda, "TRSM's A");
      require_matrix(b[i], m, n, ldb, "TRSM's B");
      cblas_dtrsm(CblasColMajor, side == CUBLAS_SIDE_LEFT ? CblasLeft : CblasRight,
                  uplo == CUBLAS_FILL_MODE_LOWER ? CblasLower : CblasUpper,
                  trans == CUBLAS_OP_N ? CblasNoTrans : CblasTrans,
                  diag == CUBLAS_DIAG_UNIT ? CblasUnit : CblasNonUnit, m, n, factor, a[i], lda,
                  b[i], ldb);
    }
  });
  return queued ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_EXECUTION_FAILED;
}
