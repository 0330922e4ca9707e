// cuBLAS, cuFFT and cuSOLVER over row-major views. Handles and plans are made on first use.
#pragma once

#include <map>
#include <tuple>

#include "kernels/cuda/queue.hpp"

namespace sonatlas::cuda {

// Square matrices of doubles, given by a list of their addresses that is itself on the device.
struct MatrixList {
  double** addresses = nullptr;
  Index count = 0;
  Index side = 0;
};

class Blas {
 public:
  explicit Blas(Queue& queue) : queue_(queue) {}

  void multiply(View<const float> a, View<const float> b, View<float> c, const Product& product);

  // The lower triangle of a a'. The rest of `c` becomes arbitrary.
  void lower_products(View<const float> a, View<float> c);

  // Each view is `count` equal tables, one below the other.
  void multiply_each(Index count, View<const float> a, View<const float> b, View<float> c,
                     const Product& product);

  // Replaces each B by (L L')^-1 B, with L as Solver::cholesky leaves it.
  void solve_factored(const MatrixList& factors, const MatrixList& right_sides);

 private:
  cublasHandle_t handle();

  Queue& queue_;
  Handle<cublasContext, cublasDestroy> handle_;
};

// Unnormalised transforms of each row of a contiguous table, between n reals and n / 2 + 1 bins.
class Fft {
 public:
  explicit Fft(Queue& queue) : queue_(queue), work_(queue) {}
  Fft(const Fft&) = delete;
  Fft& operator=(const Fft&) = delete;
  ~Fft();

  void forward(View<float> signals, View<float2> spectra);
  // Overwrites `spectra`.
  void inverse(View<float2> spectra, View<float> signals);

  void give_back_work_area() { work_.give_back(); }

 private:
  struct Plan {
    cufftHandle handle = 0;
    std::size_t work_bytes = 0;
  };

  cufftHandle prepare(cufftType type, View<float> signals);
  Plan make_plan(cufftType type, Index size, Index count);
  void forget_plans() noexcept;

  Queue& queue_;
  Scratch work_;  // shared by all plans, which run one after another
  std::map<std::tuple<cufftType, Index, Index>, Plan> plans_;
};

class Solver {
 public:
  explicit Solver(Queue& queue) : queue_(queue), work_(queue), status_(queue) {}

  // In place, for symmetric matrices. statuses[i] is not 0 where one is not positive definite.
  void cholesky(const MatrixList& matrices, int* statuses);

  // As CollectionOps::eigenpairs. Waits.
  void eigenpairs(View<double> matrix, View<double> values);

 private:
  cusolverDnHandle_t handle();

  Queue& queue_;
  Scratch work_;
  Scratch status_;
  Handle<cusolverDnContext, cusolverDnDestroy> handle_;
};

}  // namespace sonatlas::cuda
