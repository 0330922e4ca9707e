// cuSOLVER's dense routines. Matrices are column-major, and `info` is in device memory.
#include <cusolverDn.h>
#include <lapacke.h>

#include <cmath>
#include <cstring>

#include "tests/cuda/emulation/machine.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): CUDA's name
struct cusolverDnContext : sonatlas::emulation::LibraryContext {};

namespace sonatlas::emulation {
namespace {

char triangle_letter(cublasFillMode_t uplo) { return uplo == CUBLAS_FILL_MODE_LOWER ? 'L' : 'U'; }

int eigen_work_size(int n) { return 2 * n * n + 6 * n + 1; }

cusolverStatus_t check_square(cusolverDnHandle_t handle, int n, int lda) {
  if (handle == nullptr) return CUSOLVER_STATUS_NOT_INITIALIZED;
  if (n >= 0 && lda >= std::max(1, n)) return CUSOLVER_STATUS_SUCCESS;
  return Locked()->refuse(CUSOLVER_STATUS_INVALID_VALUE, "cuSOLVER has a wrong leading dimension");
}

}  // namespace
}  // namespace sonatlas::emulation

using namespace sonatlas::emulation;  // NOLINT(google-build-using-namespace)
using sonatlas::Index;

cusolverStatus_t cusolverGetProperty(libraryPropertyType type, int* value) {
  *value = type == MAJOR_VERSION ? CUSOLVER_VER_MAJOR : CUSOLVER_VER_MINOR;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) {
  const Locked machine;
  if (machine->lost != cudaSuccess) return CUSOLVER_STATUS_NOT_INITIALIZED;
  if (machine->allocation_fails()) return CUSOLVER_STATUS_ALLOC_FAILED;
  *handle = new cusolverDnContext;
  ++machine->objects;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
  delete handle;
  --Locked()->objects;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUSOLVER_STATUS_SUCCESS;
}

// The other triangle serves as workspace, and is destroyed.
cusolverStatus_t cusolverDnDpotrfBatched(cusolverDnHandle_t handle, cublasFillMode_t uplo, int n,
                                         double* matrices[], int lda, int* infos, int count) {
  if (const auto status = check_square(handle, n, lda); status != CUSOLVER_STATUS_SUCCESS) {
    return status;
  }
  if (count < 1) return Locked()->refuse(CUSOLVER_STATUS_INVALID_VALUE, "an empty batch");
  const bool queued = handle->queue([=] {
    require_matrix(matrices, count, 1, count, "POTRF's list of matrices");
    require_matrix(infos, count, 1, count, "POTRF's info");
    for (int i = 0; i < count; ++i) {
      double* a = matrices[i];
      require_matrix(a, n, n, lda, "POTRF's matrix");
      infos[i] = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, triangle_letter(uplo), n, a, lda);
      for (Index col = 0; col < n; ++col) {
        for (Index row = 0; row < col; ++row) {
          a[uplo == CUBLAS_FILL_MODE_LOWER ? col * lda + row : row * lda + col] = NAN;
        }
      }
    }
  });
  return queued ? CUSOLVER_STATUS_SUCCESS : CUSOLVER_STATUS_EXECUTION_FAILED;
}

cusolverStatus_t cusolverDnDsyevd_bufferSize(cusolverDnHandle_t handle, cusolverEigMode_t /*jobz*/,
                                             cublasFillMode_t /*uplo*/, int n, const double* /*a*/,
                                             int lda, const double* /*w*/, int* lwork) {
  *lwork = eigen_work_size(n);
  return check_square(handle, n, lda);
}

// Eigenvalues rise, and eigenvectors are columns. Their signs are open, so some are not LAPACK's.
cusolverStatus_t cusolverDnDsyevd(cusolverDnHandle_t handle, cusolverEigMode_t jobz,
                                  cublasFillMode_t uplo, int n, double* a, int lda, double* w,
                                  double* work, int lwork, int* info) {
  if (const auto status = check_square(handle, n, lda); status != CUSOLVER_STATUS_SUCCESS) {
    return status;
  }
  if (lwork < eigen_work_size(n)) {
    return Locked()->refuse(CUSOLVER_STATUS_INVALID_VALUE, "SYEVD's workspace is too small");
  }
  const bool queued = handle->queue([=] {
    require_matrix(a, n, n, lda, "SYEVD's matrix");
    require_matrix(w, n, 1, n, "SYEVD's eigenvalues");
    require_matrix(work, lwork, 1, lwork, "SYEVD's workspace");
    require_matrix(info, 1, 1, 1, "SYEVD's info");
    std::memset(work, poison, lwork * sizeof(double));
    const char job = jobz == CUSOLVER_EIG_MODE_VECTOR ? 'V' : 'N';
    *info = std::abs(LAPACKE_dsyevd(LAPACK_COL_MAJOR, job, triangle_letter(uplo), n, a, lda, w));
    for (Index col = 1; col < n; col += 2) {
      for (Index row = 0; row < n; ++row) a[col * lda + row] *= -1;
    }
  });
  return queued ? CUSOLVER_STATUS_SUCCESS : CUSOLVER_STATUS_EXECUTION_FAILED;
}
