#include "engine/tonal/space.hpp"

#include <lapacke.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "kernels/select.hpp"

namespace sonatlas::tonal {
namespace {

// Eigenvectors are free in sign, and pairs with one eigenvalue in angle: this settles both.
void orient_axes(HarmonyEmbedding& embedding) {
  Array2<double>& points = embedding.coordinates;
  const int c_major = tonic_harmony_index(make_key(0, false));
  const int g_major = tonic_harmony_index(make_key(7, false));
  const auto make_positive = [&](Index axis, int harmony) {
    const double sign = std::copysign(1.0, points(harmony, axis));
    for (Index i = 0; i < points.rows(); ++i) points(i, axis) *= sign;
  };
  for (Index axis = 0; axis < points.cols(); ++axis) {
    const bool paired = axis + 1 < points.cols() &&
                        embedding.variance[axis + 1] > (1 - 1e-7) * embedding.variance[axis];
    if (!paired) {
      make_positive(axis, c_major);
      continue;
    }
    const double angle = std::atan2(points(c_major, axis), points(c_major, axis + 1));
    const double cosine = std::cos(angle), sine = std::sin(angle);
    for (Index i = 0; i < points.rows(); ++i) {
      const double x = points(i, axis), y = points(i, axis + 1);
      points(i, axis) = cosine * x - sine * y;
      points(i, axis + 1) = sine * x + cosine * y;
    }
    make_positive(axis++, g_major);
  }
}

// From the inner products of centred points.
HarmonyEmbedding embed_gram(Array2<double> gram) {
  prepare_host_libraries();
  const auto n = static_cast<int>(gram.rows());
  std::vector<double> values(n);
  // Rising eigenvalues. LAPACK's columns, the eigenvectors, are this table's rows.
  if (LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', n, gram.data(), n, values.data()) != 0) {
    fail("the eigenvalues of the tonal space did not converge");
  }
  const auto positive = std::count_if(values.begin(), values.end(),
                                      [&](double value) { return value > 1e-9 * values.back(); });
  const double total = std::accumulate(values.end() - positive, values.end(), 0.0);
  HarmonyEmbedding embedding{.coordinates = Array2<double>(n, positive)};
  for (Index axis = 0; axis < positive; ++axis) {
    const Index source = n - 1 - axis;
    const double length = std::sqrt(values[source]);
    embedding.variance.push_back(values[source] / total);
    for (int i = 0; i < n; ++i) embedding.coordinates(i, axis) = length * gram(source, i);
  }
  orient_axes(embedding);
  return embedding;
}

}  // namespace

double HarmonyEmbedding::variance_in(int dimensions) const {
  return std::accumulate(variance.begin(),
                         variance.begin() + std::min<Index>(dimensions, std::ssize(variance)), 0.0);
}

int HarmonyEmbedding::dimensions_for(double share) const {
  int dimensions = 0;
  while (dimensions < std::ssize(variance) && variance_in(dimensions) < share) ++dimensions;
  return dimensions;
}

HarmonyEmbedding scale_harmonies(const Array2<double>& distances) {
  const Index n = distances.rows();
  std::vector<double> means(n);
  for (Index i = 0; i < n; ++i) {
    const std::span<const double> row = distances.row(i);
    means[i] =
        std::inner_product(row.begin(), row.end(), row.begin(), 0.0) / static_cast<double>(n);
  }
  const double mean = std::accumulate(means.begin(), means.end(), 0.0) / static_cast<double>(n);
  Array2<double> gram(n, n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      gram(i, j) = (means[i] + means[j] - mean - distances(i, j) * distances(i, j)) / 2;
    }
  }
  return embed_gram(std::move(gram));
}

}  // namespace sonatlas::tonal
