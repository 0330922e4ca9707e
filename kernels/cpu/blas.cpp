#include "kernels/cpu/blas.hpp"

#include <cblas.h>
#include <dlfcn.h>

#include <cstdlib>
#include <mutex>

#include "base/text.hpp"
#include "kernels/blas_turn.hpp"
#include "kernels/cpu/parts.hpp"

namespace sonatlas::cpu {
namespace {

const char* best_blas_kernel() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw")) return "SkylakeX";
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return "Haswell";
#endif
  return nullptr;
}

// OpenBLAS picks its kernel by model number, and Debian 12's falls back to SSE3 on an Intel
// processor newer than itself (OpenBLAS issue 4267). It reads OPENBLAS_CORETYPE only as it loads,
// which is before main(), so only two private functions can make it choose again. Where they are
// missing, the slow kernel stays. With 0.3.21 on one core of a 2 GHz Xeon, SSE3 against AVX-512:
//   a product of 1024 x 1024 floats     14 against 84 GFLOPS (AVX2: 56)
//   PCA of 20,000 x 512, whole command  2.1 against 0.8 s
//   analysis of 48 WAV files of 30 s    1.24 against 1.15 s
void replace_fallback_kernel() {
  constexpr const char* variable = "OPENBLAS_CORETYPE";
  const char* best = best_blas_kernel();
  if (best == nullptr || std::getenv(variable) != nullptr ||
      lower_case(openblas_get_corename()) != "prescott") {
    return;
  }
  Dl_info library{};
  if (dladdr(reinterpret_cast<void*>(&openblas_get_corename), &library) == 0) return;
  void* handle = dlopen(library.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  if (handle == nullptr) return;
  const auto quit = reinterpret_cast<void (*)()>(dlsym(handle, "gotoblas_dynamic_quit"));
  const auto init = reinterpret_cast<void (*)()>(dlsym(handle, "gotoblas_dynamic_init"));
  if (quit != nullptr && init != nullptr) {
    setenv(variable, best, 1);
    quit();
    init();
    unsetenv(variable);
  }
  dlclose(handle);
}

}  // namespace

void prepare_blas() {
  static std::once_flag once;
  std::call_once(once, [] {
    openblas_set_num_threads(1);
    replace_fallback_kernel();
  });
}

std::string describe_blas() {
  const std::vector<std::string> words = split(openblas_get_config(), ' ');
  return fmt::format("OpenBLAS {}, {} kernel", words.size() > 1 ? words[1] : "",
                     openblas_get_corename());
}

void sgemm(View<const float> a, View<const float> b, View<float> c, const Product& product) {
  if (c.empty()) return;
  const auto size = [](Index value) { return static_cast<blasint>(value); };
  const auto stride = [&](const auto& view) {
    return size(std::max({view.stride, view.cols, Index{1}}));
  };
  const BlasTurn turn;
  cblas_sgemm(CblasRowMajor, product.transpose_a ? CblasTrans : CblasNoTrans,
              product.transpose_b ? CblasTrans : CblasNoTrans, size(c.rows), size(c.cols),
              size(product.transpose_a ? a.rows : a.cols), product.alpha, a.data, stride(a), b.data,
              stride(b), product.beta, c.data, stride(c));
}

}  // namespace sonatlas::cpu
