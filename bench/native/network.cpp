// bench_network MODEL PATCHES: the network, log-mel included, and SGEMM, in turn on one thread.
// Prints JSON with the median CPU seconds of each, and the first patch's samples and outputs.
#include <algorithm>
#include <cstdio>
#include <ctime>
#include <nlohmann/json.hpp>

#include "engine/neural/model.hpp"
#include "engine/neural/network.hpp"
#include "engine/synth/synth.hpp"
#include "kernels/buffer.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "kernels/cpu/parts.hpp"

using namespace sonatlas;

namespace {

template <class Work>
double cpu_seconds(const Work& work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

nlohmann::json measure(const neural::Model& model, int repeats) {
  const neural::NetworkShape shape = model.network().shape();
  const auto backend = make_cpu_backend()->fork(1);
  const auto runner = model.network().prepare(*backend);
  const std::vector<float> song = synth::synthesize(synth::random_song(1, 2, 4, shape.rate_hz));
  Matrix patch(1, shape.patch_samples);
  std::copy_n(song.begin(), patch.size(), patch.data());

  constexpr Index side = 1536;  // large enough for OpenBLAS's full rate
  const Buffer<float> factor = to_backend(*backend, Matrix(side, side, 0.5F));
  Buffer<float> product(*backend, side, side);
  Matrix outputs;
  std::vector<double> network_seconds;
  std::vector<double> sgemm_seconds;
  for (int i = 0; i < repeats; ++i) {
    network_seconds.push_back(cpu_seconds([&] { outputs = runner->run(patch); }));
    sgemm_seconds.push_back(
        cpu_seconds([&] { cpu::sgemm(factor.view(), factor.view(), product.view(), {}); }));
  }
  return {{"patch_seconds", median(network_seconds)},
          {"patch_flops", shape.flops_per_patch},
          {"sgemm_flops_per_second", 2.0 * side * side * side / median(sgemm_seconds)},
          {"samples", std::vector(patch.flat().begin(), patch.flat().end())},
          {"outputs", std::vector(outputs.flat().begin(), outputs.flat().end())}};
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 3) throw Error("usage: bench_network MODEL PATCHES");
  const int repeats = std::max(std::stoi(arguments[2]), 1);
  std::puts(measure(neural::Model(arguments[1]), repeats).dump().c_str());
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
