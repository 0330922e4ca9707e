// Times one collection stage on a library's Gaussians, and prints JSON.
//
//   bench_collection kl LIBRARY THREADS
//   bench_collection mds LIBRARY THREADS COORDINATES.npy
#include <cblas.h>

#include <chrono>
#include <cstdio>
#include <string>
#include <vector>

#include "base/parallel.hpp"
#include "engine/embedding/mds.hpp"
#include "engine/formats/npy.hpp"
#include "engine/library/library.hpp"
#include "engine/similarity/kl.hpp"
#include "kernels/collection_ops.hpp"
#include "kernels/select.hpp"

namespace sonatlas {
namespace {

double seconds_of(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// Large and square, where OpenBLAS is at its best. Each thread has a product of its own.
double sgemm_gflops(Backend& backend, int threads) {
  constexpr Index size = 2048;
  constexpr int repeats = 2;
  std::vector<Buffer<float>> tables;
  for (int i = 0; i <= threads; ++i)
    backend.fill(tables.emplace_back(backend, size, size).view(), 0.5F);
  const double seconds = seconds_of([&] {
    parallel_for(threads, [&](Index i) {
      for (int repeat = 0; repeat < repeats; ++repeat) {
        cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, size, size, size, 1,
                    tables.back().view().data, size, tables.back().view().data, size, 0,
                    tables[i].view().data, size);
      }
    });
  });
  return 2e-9 * size * size * size * repeats * threads / seconds;
}

int run(const std::vector<std::string>& words) {
  const library::Library library(words.at(2));
  const int threads = std::stoi(words.at(3));
  const ThreadLimit limit(threads);
  const auto backend = open_backend({"cpu"});
  const similarity::Gaussians songs{library.table(schema::mean), library.table(schema::covariance)};
  // Mapped before the clock starts, as the output of the SGEMM is.
  Buffer<float> matrix(*backend, library.size(), library.size());
  backend->fill(matrix.view(), 0);
  const double kl_seconds =
      seconds_of([&] { similarity::KlTable(*backend, songs).matrix(matrix.view()); });
  if (words[1] == "kl") {
    const Index pairs = library.size() * (library.size() - 1) / 2;
    const auto operations = static_cast<double>(pairs * 4 * KlColumns{songs.means.cols()}.terms());
    fmt::print("{{\"seconds\": {}, \"pairs\": {}, \"gflops\": {}, \"sgemm_gflops\": {}}}\n",
               kl_seconds, pairs, 1e-9 * operations / kl_seconds, sgemm_gflops(*backend, threads));
    return 0;
  }
  backend->collection().log_one_plus(matrix.view());
  embedding::MdsResult result;
  const double seconds =
      seconds_of([&] { result = embedding::classical_mds(*backend, matrix.view(), 2); });
  formats::write_npy(words.at(4), result.coordinates);
  fmt::print("{{\"seconds\": {}}}\n", seconds);
  return 0;
}

}  // namespace
}  // namespace sonatlas

int main(int count, char** words) {
  try {
    return sonatlas::run({words, words + count});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "bench_collection: %s\n", error.what());
    return 1;
  }
}
