#include "kernels/cuda/libraries.hpp"

#include <limits>

#include "kernels/cuda/functors/basic.hpp"

namespace sonatlas::cuda {
namespace {

cublasOperation_t operation(bool transposed) { return transposed ? CUBLAS_OP_T : CUBLAS_OP_N; }

// A view of one row may have any stride, but BLAS checks it.
template <class T>
Index leading_dimension(View<T> view) {
  return std::max(view.stride, view.cols);
}

int narrowed(Index size) {
  if (size > std::numeric_limits<int>::max()) fail("a size of {} is beyond cuSOLVER", size);
  return static_cast<int>(size);
}

}  // namespace

// Making a handle or a plan may run out of memory. So, as in Queue::allocate, downloads are
// completed first.
cublasHandle_t Blas::handle() {
  if (!handle_) queue_.wait();
  cudaStream_t stream = queue_.stream();
  if (!handle_) {
    cublasHandle_t created = nullptr;
    check(cublasCreate(&created), "start cuBLAS");
    decltype(handle_) fresh(created);
    check(cublasSetStream(created, stream), "give cuBLAS its stream");
    // Rules out TF32, whose ten bits are too coarse for the cancellation in KL divergences.
    check(cublasSetMathMode(created, CUBLAS_PEDANTIC_MATH), "ask cuBLAS for full precision");
    handle_ = std::move(fresh);
  }
  return handle_.get();
}

// cuBLAS is column-major and so sees each table transposed: it is asked for c' = b' a'.
void Blas::multiply(View<const float> a, View<const float> b, View<float> c,
                    const Product& product) {
  if (c.empty()) return;
  const Index depth = product.transpose_a ? a.rows : a.cols;
  if (depth == 0) return queue_.run(c.rows, c.cols, Rescale{c, product.beta});
  check(cublasSgemm_64(handle(), operation(product.transpose_b), operation(product.transpose_a),
                       c.cols, c.rows, depth, &product.alpha, b.data, leading_dimension(b), a.data,
                       leading_dimension(a), &product.beta, c.data, leading_dimension(c)),
        "multiply matrices");
}

void Blas::lower_products(View<const float> a, View<float> c) {
  if (a.empty()) return queue_.run(c.rows, c.cols, Fill{c, 0});
  const Product plain;
  check(cublasSsyrk_64(handle(), CUBLAS_FILL_MODE_UPPER, CUBLAS_OP_T, a.rows, a.cols, &plain.alpha,
                       a.data, leading_dimension(a), &plain.beta, c.data, leading_dimension(c)),
        "multiply a matrix by its transpose");
}

void Blas::multiply_each(Index count, View<const float> a, View<const float> b, View<float> c,
                         const Product& product) {
  if (c.empty()) return;
  const Index depth = product.transpose_a ? a.rows / count : a.cols;
  if (depth == 0) return queue_.run(c.rows, c.cols, Rescale{c, product.beta});
  const auto step = [&](const auto& view) { return view.rows / count * view.stride; };
  check(cublasSgemmStridedBatched_64(handle(), operation(product.transpose_b),
                                     operation(product.transpose_a), c.cols, c.rows / count, depth,
                                     &product.alpha, b.data, b.stride, step(b), a.data, a.stride,
                                     step(a), &product.beta, c.data, c.stride, step(c), count),
        "multiply a batch of matrices");
}

// cuSOLVER's own batched solver takes only one right-hand side.
void Blas::solve_factored(const MatrixList& factors, const MatrixList& right_sides) {
  const double one = 1;
  const int side = narrowed(factors.side);
  for (const cublasOperation_t form : {CUBLAS_OP_N, CUBLAS_OP_T}) {
    check(cublasDtrsmBatched(handle(), CUBLAS_SIDE_LEFT, CUBLAS_FILL_MODE_LOWER, form,
                             CUBLAS_DIAG_NON_UNIT, side, side, &one, factors.addresses, side,
                             right_sides.addresses, side, narrowed(factors.count)),
          "invert covariances");
  }
}

Fft::~Fft() { forget_plans(); }

void Fft::forget_plans() noexcept {
  if (plans_.empty()) return;
  queue_.drain();
  for (const auto& [shape, plan] : plans_) cufftDestroy(plan.handle);
  plans_.clear();
}

Fft::Plan Fft::make_plan(cufftType type, Index size, Index count) {
  queue_.wait();
  Plan plan;
  check(cufftCreate(&plan.handle), "start cuFFT");
  try {
    long long length = size;
    check(cufftSetAutoAllocation(plan.handle, 0), "plan a transform");
    check(cufftMakePlanMany64(plan.handle, 1, &length, nullptr, 1, 0, nullptr, 1, 0, type, count,
                              &plan.work_bytes),
          "plan a transform");
    check(cufftSetStream(plan.handle, queue_.stream()), "give cuFFT its stream");
  } catch (const Error&) {
    cufftDestroy(plan.handle);
    throw;
  }
  return plan;
}

cufftHandle Fft::prepare(cufftType type, View<float> signals) {
  queue_.stream();
  const std::tuple shape{type, signals.cols, signals.rows};
  if (!plans_.contains(shape)) {
    constexpr std::size_t most_plans = 48;
    if (plans_.size() >= most_plans) forget_plans();
    plans_.emplace(shape, make_plan(type, signals.cols, signals.rows));
  }
  const Plan& plan = plans_.at(shape);
  const Index work_bytes = std::max<Index>(static_cast<Index>(plan.work_bytes), 1);
  check(cufftSetWorkArea(plan.handle, work_.take<std::byte>(1, work_bytes).data),
        "give cuFFT its work area");
  return plan.handle;
}

void Fft::forward(View<float> signals, View<float2> spectra) {
  check(cufftExecR2C(prepare(CUFFT_R2C, signals), signals.data, spectra.data), "run a transform");
}

void Fft::inverse(View<float2> spectra, View<float> signals) {
  check(cufftExecC2R(prepare(CUFFT_C2R, signals), spectra.data, signals.data),
        "run an inverse transform");
}

cusolverDnHandle_t Solver::handle() {
  if (!handle_) queue_.wait();
  cudaStream_t stream = queue_.stream();
  if (!handle_) {
    cusolverDnHandle_t created = nullptr;
    check(cusolverDnCreate(&created), "start cuSOLVER");
    decltype(handle_) fresh(created);
    check(cusolverDnSetStream(created, stream), "give cuSOLVER its stream");
    handle_ = std::move(fresh);
  }
  return handle_.get();
}

void Solver::cholesky(const MatrixList& matrices, int* statuses) {
  const int side = narrowed(matrices.side);
  check(cusolverDnDpotrfBatched(handle(), CUBLAS_FILL_MODE_LOWER, side, matrices.addresses, side,
                                statuses, narrowed(matrices.count)),
        "factorise covariances");
}

// The columns that cuSOLVER returns are the rows of a row-major table.
void Solver::eigenpairs(View<double> matrix, View<double> values) {
  if (matrix.empty()) return;
  const int side = narrowed(matrix.rows);
  const int stride = narrowed(leading_dimension(matrix));
  int work_size = 0;
  check(cusolverDnDsyevd_bufferSize(handle(), CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_UPPER,
                                    side, matrix.data, stride, values.data, &work_size),
        "size an eigenproblem");
  double* work = work_.take<double>(1, work_size).data;
  int* device_status = status_.take<int>(1, 1).data;
  check(cusolverDnDsyevd(handle(), CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_UPPER, side,
                         matrix.data, stride, values.data, work, work_size, device_status),
        "solve an eigenproblem");
  int status = -1;
  queue_.download(device_status, &status, {.rows = 1, .row_bytes = sizeof(status)});
  queue_.wait();
  if (status != 0) fail("the eigenvalues of a {0} x {0} matrix did not converge", side);
}

}  // namespace sonatlas::cuda
