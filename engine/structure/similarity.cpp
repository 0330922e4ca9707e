#include "engine/structure/similarity.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/signal_ops.hpp"

namespace sonatlas::structure {
namespace {

std::array<Segment, 1> all_of(View<const float> frames) { return {{{0, frames.rows}}}; }

void to_unit_vectors(Backend& backend, View<const float> frames, View<float> mean,
                     View<float> out) {
  if (!mean.empty()) backend.signal().mean_and_variance(frames, all_of(frames), mean, {});
  backend.signal().center(frames, all_of(frames), mean, shortest_frame_length, out);
}

std::vector<float> lagged_products(Backend& backend, View<const float> frames, Index lags) {
  Buffer<float> sums(backend, 1, lags);
  backend.signal().autocorrelate(frames, all_of(frames), sums.view());
  const Matrix host = to_host(backend, sums.view());
  return {host.flat().begin(), host.flat().end()};
}

// L with L L' = gram, by Cholesky's method. Directions without variance get a zero column.
Matrix square_root(const Matrix& gram) {
  const Index size = gram.rows();
  Array2<double> factor(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index i = j; i < size; ++i) {
      double rest = gram(i, j);
      for (Index k = 0; k < j; ++k) rest -= factor(i, k) * factor(j, k);
      if (i == j && rest <= 1e-5 * gram(j, j)) break;
      factor(i, j) = i == j ? std::sqrt(rest) : rest / factor(j, j);
    }
  }
  Matrix root(size, size);
  std::copy(factor.flat().begin(), factor.flat().end(), root.data());
  return root;
}

}  // namespace

SelfSimilarity::SelfSimilarity(Backend& backend, const Matrix& frames, Centering centering)
    : backend_(backend), units_(to_backend(backend, frames)) {
  if (frames.empty()) fail("a self-similarity matrix needs at least one frame");
  Buffer<float> mean(backend, centering == Centering::remove_mean ? 1 : 0, frames.cols());
  to_unit_vectors(backend, units_.view(), mean.view(), units_.view());
}

SelfSimilarity::SelfSimilarity(Backend& backend, const Matrix& frames, const Matrix& typical)
    : backend_(backend), units_(to_backend(backend, frames)) {
  if (frames.empty()) fail("a self-similarity matrix needs at least one frame");
  const Buffer<float> some = to_backend(backend, typical);
  Buffer<float> mean(backend, 1, frames.cols());
  backend.signal().mean_and_variance(some.view(), all_of(some.view()), mean.view(), {});
  backend.signal().center(units_.view(), all_of(units_.view()), mean.view(), shortest_frame_length,
                          units_.view());
}

// The mean of a block of dot products is the dot product of the two means.
Matrix SelfSimilarity::averaged(Index cells) const {
  cells = std::min(cells, size());
  Buffer<float> pooled(backend_, cells, units_.cols());
  Buffer<float> square(backend_, 1, cells * cells);
  backend_.signal().pool(units_.view(), all_of(units_.view()), cells, pooled.view());
  backend_.signal().gram(pooled.view(), cells, square.view());
  return to_host(backend_, square.view().reshaped(cells, cells));
}

void SelfSimilarity::rows_as_bytes(Index first, std::span<std::uint8_t> bytes) const {
  const Index count = std::ssize(bytes) / size();
  Buffer<float> tile(backend_, count, size());
  backend_.multiply(units_.view().row_range(first, count), units_.view(), tile.view(),
                    {.transpose_b = true});
  const Matrix cosines = to_host(backend_, tile.view());
  std::transform(cosines.flat().begin(), cosines.flat().end(), bytes.begin(), [](float cosine) {
    return static_cast<std::uint8_t>(std::clamp(127.5F * cosine + 128, 0.0F, 255.0F));
  });
}

// Summed over i, S(i, j) S(i, j + l) is u_j' G u_(j+l) with G = U'U = L L': the autocorrelation of
// the rows of U L.
std::vector<float> SelfSimilarity::autocorrelation(Index lags) const {
  const View<const float> units = units_.view();
  Buffer<float> gram(backend_, units.cols, units.cols);
  backend_.multiply(units, units, gram.view(), {.transpose_a = true});
  const Buffer<float> root = to_backend(backend_, square_root(to_host(backend_, gram.view())));
  Buffer<float> weighted(backend_, units.rows, units.cols);
  backend_.multiply(units, root.view(), weighted.view(), {});
  std::vector<float> curve = lagged_products(backend_, weighted.view(), lags);
  const float at_zero = curve.empty() || curve[0] <= 0 ? 1 : curve[0];
  for (float& value : curve) value /= at_zero;
  return curve;
}

Matrix beat_spectrogram(Backend& backend, const Matrix& frames, Index window, Index lags,
                        Index columns) {
  window = std::min(window, frames.rows());
  Buffer<float> units = to_backend(backend, frames);
  to_unit_vectors(backend, units.view(), {}, units.view());
  std::vector<Segment> windows;
  Buffer<float> spectra(backend, columns, lags);
  for (Index i = 0; i < columns; ++i) {
    const Index middle = (2 * i + 1) * frames.rows() / (2 * columns);
    const Index first = std::clamp<Index>(middle - window / 2, 0, frames.rows() - window);
    windows.push_back({first, window});
  }
  backend.signal().autocorrelate(units.view(), windows, spectra.view());
  return to_host(backend, spectra.view());
}

}  // namespace sonatlas::structure
