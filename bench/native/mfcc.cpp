// bench_mfcc SAMPLES RATE REPEATS: seconds that one thread takes from a file's worth of raw float
// samples, already in memory, to log-mel and MFCC frames.
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstring>

#include "base/files.hpp"
#include "engine/features/filter_banks.hpp"
#include "kernels/buffer.hpp"
#include "kernels/select.hpp"

using namespace sonatlas;

int main(int argc, char** argv) try {
  if (argc != 4) fail<UsageError>("usage: bench_mfcc SAMPLES RATE REPEATS");
  const std::string bytes = read_file(argv[1]);
  const auto backend = open_backend({"cpu"})->fork(1);
  const features::TimbreOptions options;
  const int rate_hz = std::stoi(argv[2]);
  const int repeats = std::stoi(argv[3]);

  const SpectrumSpec spec = features::timbre_spectrum(options, rate_hz);
  const auto plan = backend->signal().plan_spectra(spec);
  const Buffer<float> dct =
      to_backend(*backend, features::dct_matrix(options.mel_bands, options.coefficients));
  Matrix host(1, std::ssize(bytes) / Index{sizeof(float)});
  std::memcpy(host.data(), bytes.data(), host.flat().size_bytes());
  const Buffer<float> samples = to_backend(*backend, host);
  std::vector<Index> starts;
  const Index hop = std::llround(options.hop_seconds * rate_hz);
  for (Index at = 0; at + std::ssize(spec.window) <= host.cols(); at += hop) starts.push_back(at);
  const std::array segments = {Segment{0, std::ssize(starts)}};
  const std::array scales = {features::timbre_log_scale(options, 0.1)};

  const auto begin = std::chrono::steady_clock::now();
  for (int i = 0; i < repeats; ++i) {
    Buffer<float> bands(*backend, std::ssize(starts), spec.bands());
    Buffer<float> mfcc(*backend, std::ssize(starts), options.coefficients);
    const View<float> mel = bands.view().col_range(0, options.mel_bands);
    backend->signal().band_spectra(*plan, samples.view(), starts, bands.view());
    backend->signal().log_scale(mel, segments, scales, mel);
    backend->signal().project(mel, segments, dct.view(), mfcc.view());
    backend->wait();
  }
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - begin;
  std::printf("%g\n", elapsed.count() / repeats);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
