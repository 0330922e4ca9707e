// Short-time spectra, decimation and energies.
#include <cmath>
#include <numbers>

#include "kernels/check/trial.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::check {
namespace {

struct SpectrumShape {
  Index frames;
  Index fft_size;
  Index window;
  Index magnitude_bands;
  Index magnitude_bins;
  Index power_bands;
  Index power_bins;
};

// Overlapping runs of weights that reach from the first bin to the last.
Matrix random_bands(Trial& trial, Index bands, Index bins) {
  return tabulate<float>(bands, bins, [&](Index band, Index bin) {
    const bool inside = bin >= band * bins / (bands + 1) && bin * (bands + 1) <= (band + 2) * bins;
    return inside ? trial.random().uniform(0.1, 1) : 0;
  });
}

// By the definition of the discrete Fourier transform.
Exact exact_powers(const SpectrumSpec& spec, const Matrix& samples, std::span<const Index> starts) {
  const Exact circle = tabulate(spec.fft_size, 2, [&](Index k, Index part) {
    const double angle =
        2 * std::numbers::pi * static_cast<double>(k) / static_cast<double>(spec.fft_size);
    return part == 0 ? std::cos(angle) : std::sin(angle);
  });
  const Index bins = std::max(spec.magnitude_bands.cols(), spec.power_bands.cols());
  return tabulate(std::ssize(starts), bins, [&](Index t, Index bin) {
    double real = 0;
    double imaginary = 0;
    for (Index k = 0, turn = 0; k < std::ssize(spec.window); ++k) {
      const double x = double{samples(0, starts[t] + k)} * spec.window[k];
      real += x * circle(turn, 0);
      imaginary += x * circle(turn, 1);
      turn += turn + bin < spec.fft_size ? bin : bin - spec.fft_size;
    }
    return real * real + imaginary * imaginary;
  });
}

void try_band_spectra(Trial& trial, const SpectrumShape& shape) {
  const Matrix window = trial.noise(1, shape.window, 0, 2 / std::sqrt(shape.window));
  const SpectrumSpec spec{shape.fft_size,
                          {window.data(), window.data() + window.size()},
                          random_bands(trial, shape.magnitude_bands, shape.magnitude_bins),
                          random_bands(trial, shape.power_bands, shape.power_bins)};
  std::vector<Index> starts(shape.frames);
  for (Index t = 1; t < shape.frames; ++t) starts[t] = starts[t - 1] + trial.random().below(40);
  const Matrix samples = trial.noise(1, starts.empty() ? 0 : starts.back() + shape.window);

  SignalOps& signal = trial.backend().signal();
  const std::unique_ptr<SpectrumPlan> plan = signal.plan_spectra(spec);
  const View<const float> on_backend = trial.input(samples);
  const View<float> bands = trial.output(shape.frames, spec.bands());
  signal.band_spectra(*plan, on_backend, starts, bands);

  const Exact powers = exact_powers(spec, samples, starts);
  const auto exact = [&](Index t, Index band) {
    if (band < shape.magnitude_bands) {
      return sum_of(shape.magnitude_bins, [&](Index k) {
        return spec.magnitude_bands(band, k) * std::sqrt(powers(t, k));
      });
    }
    return sum_of(shape.power_bins, [&](Index k) {
      return spec.power_bands(band - shape.magnitude_bands, k) * powers(t, k);
    });
  };
  trial.expect(trial.read(bands), tabulate(shape.frames, spec.bands(), exact), {1e-5, 1e-5});

  if (shape.frames < 2) return;
  const View<float> alone = trial.output(1, spec.bands());
  signal.band_spectra(*plan, on_backend, {&starts.back(), 1}, alone);
  trial.require(trial.read(alone) == trial.read(bands.row_range(shape.frames - 1, 1)),
                "a frame's result depends on its batch");
}

void try_decimate(Trial& trial, Index count, Index tap_count, Index factor) {
  const Matrix taps = trial.noise(1, tap_count);
  const Matrix samples = trial.noise(1, count == 0 ? 0 : (count - 1) * factor + tap_count);
  const View<const float> on_backend = trial.input(samples);
  const View<float> out = trial.output(1, count);
  SignalOps& signal = trial.backend().signal();
  signal.decimate(on_backend, trial.input(taps), factor, out);
  const auto exact = [&](Index /*row*/, Index i) {
    return sum_of(tap_count,
                  [&](Index k) { return double{taps(0, k)} * samples(0, i * factor + k); });
  };
  trial.expect(trial.read(out), tabulate(1, count, exact), {1e-5});

  if (count < 2) return;
  const View<float> shifted = trial.output(1, count - 1);
  signal.decimate(on_backend.col_range(factor, samples.cols() - factor), trial.input(taps), factor,
                  shifted);
  trial.require(trial.read(shifted) == trial.read(out.col_range(1, count - 1)),
                "a sample's result depends on its place");
}

void try_sum_squares(Trial& trial, Index runs, Index longest) {
  std::vector<Index> edges = {3};
  for (Index i = 0; i < runs; ++i) {
    edges.push_back(edges.back() + (i == 0 ? longest : trial.random().below(longest + 1)));
  }
  const Matrix samples = trial.noise(1, edges.back());
  const View<const float> on_backend = trial.input(samples);
  const View<float> out = trial.output(1, runs);
  SignalOps& signal = trial.backend().signal();
  signal.sum_squares(on_backend, edges, out);
  const auto exact = [&](Index /*row*/, Index i) {
    return sum_of(edges[i + 1] - edges[i],
                  [&](Index k) { return std::pow(double{samples(0, edges[i] + k)}, 2); });
  };
  trial.expect(trial.read(out), tabulate(1, runs, exact), {0, 1e-5});

  if (runs < 2) return;
  const View<float> shifted = trial.output(1, runs - 1);
  edges.erase(edges.begin());
  for (Index& edge : edges) --edge;
  signal.sum_squares(on_backend.col_range(1, samples.cols() - 1), edges, shifted);
  trial.require(trial.read(shifted) == trial.read(out.col_range(1, runs - 1)),
                "a sum depends on its place");
}

}  // namespace

void add_spectrum_cases(std::vector<Case>& cases) {
  for (const SpectrumShape& shape : {SpectrumShape{0, 64, 64, 3, 33, 2, 33},
                                     {1, 4, 3, 1, 3, 0, 0},
                                     {3, 256, 256, 9, 129, 2, 100},
                                     {5, 2048, 2048, 47, 465, 7, 465},
                                     {4, 2250, 2229, 0, 0, 13, 300},
                                     {9, 370, 370, 20, 120, 3, 186},
                                     {2100, 32, 30, 4, 17, 1, 9}}) {
    cases.push_back(
        {"band_spectra",
         fmt::format("{} frames of {} in {}", shape.frames, shape.window, shape.fft_size),
         [=](Trial& trial) { try_band_spectra(trial, shape); }, shape.frames == 3});
  }
  const auto add_decimation = [&](Index count, Index taps, Index factor) {
    cases.push_back({"decimate", fmt::format("{} samples, {} taps, by {}", count, taps, factor),
                     [=](Trial& trial) { try_decimate(trial, count, taps, factor); }});
  };
  add_decimation(0, 9, 2);
  add_decimation(1, 1, 1);
  add_decimation(203, 65, 8);
  add_decimation(77, 50, 11);
  add_decimation(66000, 7, 2);
  const auto add_squares = [&](Index runs, Index longest) {
    cases.push_back({"sum_squares", fmt::format("{} runs of up to {}", runs, longest),
                     [=](Trial& trial) { try_sum_squares(trial, runs, longest); }});
  };
  add_squares(0, 5);
  add_squares(1, 1);
  add_squares(150, 70);
  add_squares(9, 2400);
  add_squares(66000, 2);
}

}  // namespace sonatlas::check
