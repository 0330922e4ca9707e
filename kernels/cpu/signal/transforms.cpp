#include "kernels/cpu/signal/transforms.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <utility>

namespace sonatlas::cpu {
namespace {

SparseBands without_zeros(const Matrix& dense) {
  SparseBands sparse;
  for (Index band = 0; band < dense.rows(); ++band) {
    const std::span<const float> row = dense.row(band);
    Index first = 0;
    Index end = dense.cols();
    while (end > 0 && row[end - 1] == 0) --end;
    while (first < end && row[first] == 0) ++first;
    const Index padded = (end - first + 7) / 8 * 8;
    sparse.bands.push_back({first, padded});
    sparse.weights.insert(sparse.weights.end(), row.begin() + first, row.begin() + end);
    sparse.weights.insert(sparse.weights.end(), padded - (end - first), 0.0F);
  }
  return sparse;
}

// The smallest 2^k or 3 x 2^k that is large enough: fast sizes, and few plans.
Index correlation_size(Index at_least) {
  const auto power = static_cast<Index>(std::bit_ceil(static_cast<std::uint64_t>(at_least)));
  return power >= 4 && power / 4 * 3 >= at_least ? power / 4 * 3 : power;
}

}  // namespace

// FFTW's real transform would untangle every bin, with scalar code. A complex transform of half the
// size leaves that step to us, for the bins in use alone.
CpuSpectrumPlan::CpuSpectrumPlan(const SpectrumSpec& spec)
    : half_(spec.fft_size / 2),
      bins_(std::max(spec.magnitude_bands.cols(), spec.power_bands.cols())),
      fft_(half_),
      window_(spec.window),
      magnitude_bands_(without_zeros(spec.magnitude_bands)),
      power_bands_(without_zeros(spec.power_bands)) {
  for (Index k = 0; k < bins_ + vector_padding; ++k) {
    const double angle = std::numbers::pi * static_cast<double>(k) / static_cast<double>(half_);
    cosine_.push_back(static_cast<float>(std::cos(angle)));
    sine_.push_back(static_cast<float>(std::sin(angle)));
  }
}

void CpuSpectrumPlan::run(const float* samples, std::span<const Index> starts,
                          View<float> bands) const {
  const SignalLoops& loops = signal_loops();
  const AlignedFloats frame = aligned_floats(2 * half_);
  const AlignedFloats padded = aligned_floats(2 * (half_ + 2 * vector_padding));
  const Index cols = (bins_ / vector_padding + 2) * vector_padding;
  const AlignedFloats memory = aligned_floats(filtered_frames * cols);
  const View<float> magnitudes{memory.get(), filtered_frames, cols, cols};
  const Index plain = std::ssize(magnitude_bands_.bands);
  float* z = padded.get() + 2 * vector_padding;
  for (Index first = 0; first < bands.rows; first += filtered_frames) {
    const View<float> out = bands.row_range(first, std::min(filtered_frames, bands.rows - first));
    for (Index t = 0; t < out.rows; ++t) {
      loops.multiply(samples + starts[first + t], window_.data(), std::ssize(window_), frame.get());
      fft_(frame.get(), z);
      std::copy_n(z, 2, z + 2 * half_);  // the transform is periodic
      *magnitudes.row(t) = std::abs(z[0] + z[1]);
      loops.untangle(z, half_, cosine_.data(), sine_.data(), bins_ - 1, magnitudes.row(t));
    }
    loops.filter(magnitude_bands_, false, magnitudes, out.col_range(0, plain));
    loops.filter(power_bands_, true, magnitudes, out.col_range(plain, out.cols - plain));
  }
}

// The real part of the autocorrelation of x + iy is the sum of those of x and y, so two columns
// share a transform, and all columns share the inverse one.
void autocorrelate_segment(View<const float> frames, std::span<float> out) {
  std::ranges::fill(out, 0.0F);
  const Index lags = std::min(std::ssize(out), frames.rows);
  if (lags == 0) return;
  const Index size = correlation_size(frames.rows + lags - 1);
  const Fft fft(size);
  const AlignedFloats signal = aligned_floats(2 * size);
  const AlignedFloats spectrum = aligned_floats(2 * size);
  const AlignedFloats squares = aligned_floats(2 * size);
  for (Index col = 0; col < frames.cols; col += 2) {
    const bool pair = col + 1 < frames.cols;
    for (Index t = 0; t < frames.rows; ++t) {
      signal.get()[2 * t] = frames.row(t)[col];
      signal.get()[2 * t + 1] = pair ? frames.row(t)[col + 1] : 0;
    }
    fft(signal.get(), spectrum.get());
    signal_loops().add_squares(spectrum.get(), 2 * size, squares.get());
  }
  for (float* bin = squares.get(); bin != squares.get() + 2 * size; bin += 2) {
    bin[0] += std::exchange(bin[1], 0.0F);
  }
  fft(squares.get(), spectrum.get());  // of a real spectrum: the real part is the inverse's
  for (Index lag = 0; lag < lags; ++lag) {
    out[lag] = spectrum.get()[2 * lag] / static_cast<float>(size * (frames.rows - lag));
  }
}

}  // namespace sonatlas::cpu
