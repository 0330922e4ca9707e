#include "engine/embedding/mds.hpp"

#include <algorithm>
#include <cmath>

#include "base/progress.hpp"
#include "engine/embedding/eigen.hpp"
#include "engine/embedding/pca.hpp"
#include "engine/similarity/table_rows.hpp"
#include "kernels/buffer.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::embedding {
namespace {

// Below this share of the largest, an eigenvalue is rounding.
constexpr double least_eigenvalue_share = 1e-6;

std::vector<Index> spread_landmarks(std::span<const Index> rows, Index count) {
  std::vector<Index> chosen = similarity::spread_sample(std::ssize(rows), count, 1);
  for (Index& row : chosen) row = rows[row];
  return chosen;
}

// The pseudo-inverse of the transpose of centred coordinates, dimensions x landmarks.
Array2<double> triangulation_weights(Backend& backend, const Matrix& coordinates,
                                     const std::vector<double>& mean) {
  const Index dimensions = coordinates.cols();
  Array2<double> gram(dimensions, dimensions);
  for (Index l = 0; l < coordinates.rows(); ++l) {
    for (Index r = 0; r < dimensions; ++r) {
      for (Index c = 0; c < dimensions; ++c) {
        gram(r, c) += (coordinates(l, r) - mean[r]) * (coordinates(l, c) - mean[c]);
      }
    }
  }
  Buffer<double> axes_buffer = to_backend(backend, gram);
  Buffer<double> values_buffer(backend, 1, dimensions);
  backend.collection().eigenpairs(axes_buffer.view(), values_buffer.view());
  const Array2<double> axes = to_host(backend, axes_buffer.view());
  const Array2<double> values = to_host(backend, values_buffer.view());
  Array2<double> weights(dimensions, coordinates.rows());
  for (Index axis = 0; axis < dimensions; ++axis) {
    if (values(0, axis) <= least_eigenvalue_share * values.flat().back()) continue;
    for (Index l = 0; l < coordinates.rows(); ++l) {
      double along = 0;
      for (Index c = 0; c < dimensions; ++c) along += axes(axis, c) * (coordinates(l, c) - mean[c]);
      for (Index r = 0; r < dimensions; ++r)
        weights(r, l) += axes(axis, r) * along / values(0, axis);
    }
  }
  return weights;
}

// Gower's (1968) formula is linear in a point's squared distances to the landmarks. Its constant is
// set so that the landmarks, placed the same way, keep their mean.
class Triangulation {
 public:
  Triangulation(Backend& backend, const DistancesToLandmarks& measure, const Matrix& coordinates)
      : backend_(backend),
        measure_(measure),
        weights_(backend),
        origin_(similarity::column_averages(coordinates)) {
    const Array2<double> weights = triangulation_weights(backend, coordinates, origin_);
    Matrix halved(weights.rows(), weights.cols());
    std::transform(weights.flat().begin(), weights.flat().end(), halved.data(),
                   [](double weight) { return static_cast<float>(-weight / 2); });
    weights_ = to_backend(backend, halved);
  }

  void place(std::span<const Index> landmarks, std::span<const Index> rows, Matrix& coordinates) {
    const std::vector<double> offset = similarity::column_averages(project(landmarks));
    const Matrix projected = project(rows);
    for (Index i = 0; i < projected.rows(); ++i) {
      for (Index c = 0; c < projected.cols(); ++c) {
        coordinates(rows[i], c) = static_cast<float>(projected(i, c) - offset[c] + origin_[c]);
      }
    }
  }

 private:
  Matrix project(std::span<const Index> rows) {
    constexpr Index block = 1024;
    Matrix result(std::ssize(rows), weights_.rows());
    Buffer<float> distances(backend_);
    Buffer<float> across(backend_);
    Buffer<float> down(backend_);
    for (Index first = 0; first < result.rows(); first += block) {
      throw_if_interrupted();
      const Index count = std::min(block, result.rows() - first);
      measure_(rows.subspan(first, count), distances.resize(count, weights_.cols()));
      backend_.collection().multiply_squares(distances.view(), weights_.view(),
                                             across.resize(result.cols(), count));
      backend_.collection().transpose(across.view(), down.resize(count, result.cols()));
      download(backend_, down.view(), result.row(first).data());
      backend_.wait();
    }
    return result;
  }

  Backend& backend_;
  const DistancesToLandmarks& measure_;
  Buffer<float> weights_;
  std::vector<double> origin_;
};

void check_distance_matrix(const Matrix& distances) {
  if (distances.rows() != distances.cols()) {
    fail("distances must be a square matrix, not {} x {}", distances.rows(), distances.cols());
  }
  similarity::require_finite(distances, "distances");
  const double slack = 1e-3 / similarity::safe_scale(distances);
  constexpr Index band = 16;
  for (Index first = 0; first < distances.rows(); first += band) {
    for (Index j = first; j < distances.rows(); ++j) {
      for (Index i = first; i <= std::min(j, first + band - 1); ++i) {
        if (std::abs(distances(i, j) - (i == j ? 0 : distances(j, i))) > slack ||
            distances(i, j) < -slack) {
          fail(
              "distances must be symmetric, not negative, and zero on the diagonal, but row {}, "
              "column {} is {}",
              i, j, distances(i, j));
        }
      }
    }
  }
}

}  // namespace

// The eigenvectors of -J D^2 J / 2, where J subtracts the mean. Centring the vectors rather than
// the matrix, and squaring on the way, leaves the matrix to be read once a pass and never written.
MdsResult classical_mds(Backend& backend, View<const float> distances, Index dimensions) {
  if (dimensions < 1) fail("MDS needs at least one dimension, not {}", dimensions);
  const Index size = distances.rows;
  MdsResult result{{size, dimensions}, std::vector<double>(dimensions)};
  if (size < 2) return result;
  Buffer<float> ones(backend, 1, size);
  backend.fill(ones.view(), 1);
  Buffer<float> sums(backend);
  const auto center = [&](View<float> rows, float gain) {
    backend.multiply(rows, ones.view(), sums.resize(rows.rows, 1), {.transpose_b = true});
    backend.multiply(sums.view(), ones.view(), rows,
                     {.alpha = -gain / static_cast<float>(size), .beta = gain});
  };
  Buffer<float> centered(backend);
  const auto apply = [&](View<const float> vectors, View<float> products) {
    copy(backend, vectors, centered.resize(vectors.rows, size));
    center(centered.view(), 1);
    backend.collection().multiply_squares(distances, centered.view(), products);
    center(products, -0.5F);
  };
  const Eigenpairs pairs = leading_eigenpairs(backend, size, apply, dimensions);
  for (Index c = 0; c < pairs.vectors.rows(); ++c) {
    result.eigenvalues[c] = pairs.values[c];
    if (pairs.values[c] <= least_eigenvalue_share * std::abs(pairs.values[0])) continue;
    const auto length = static_cast<float>(std::sqrt(pairs.values[c]));
    for (Index i = 0; i < size; ++i) result.coordinates(i, c) = length * pairs.vectors(c, i);
  }
  orient_columns(result.coordinates);
  return result;
}

MdsResult classical_mds(Backend& backend, const Matrix& distances, Index dimensions) {
  check_distance_matrix(distances);
  const double scale = similarity::safe_scale(distances);
  Buffer<float> scaled(backend, distances.rows(), distances.cols());
  Matrix block(std::min<Index>(distances.rows(), 256), distances.cols());
  for (Index first = 0; first < distances.rows(); first += block.rows()) {
    const Index count = std::min(block.rows(), distances.rows() - first);
    std::transform(distances.row(first).data(), distances.row(first).data() + count * block.cols(),
                   block.data(),
                   [scale](float value) { return static_cast<float>(value * scale); });
    upload(backend, block.data(), scaled.view().row_range(first, count));
  }
  MdsResult result = classical_mds(backend, scaled.view(), dimensions);
  for (float& value : result.coordinates.flat()) value = static_cast<float>(value / scale);
  for (double& value : result.eigenvalues) value /= scale * scale;
  similarity::EqualRows({&distances}).equalize(result.coordinates);
  return result;
}

DistanceSource cosine_distances(Backend& backend, const Matrix& points) {
  // 1 - cos is half of the squared distance between unit vectors.
  const auto prepare = [&backend, &points](std::span<const Index> rows) {
    Matrix units = similarity::normalized_rows(similarity::select_rows(points, rows));
    for (float& value : units.flat()) value *= std::numbers::sqrt2_v<float> / 2;
    return to_backend(backend, units);
  };
  return [&backend, prepare](std::span<const Index> landmarks) {
    const auto table = std::make_shared<Buffer<float>>(prepare(landmarks));
    return [&backend, prepare, table](std::span<const Index> rows, View<float> out) {
      backend.collection().squared_distances(prepare(rows).view(), table->view(), {}, out);
    };
  };
}

Matrix landmark_mds(Backend& backend, const DistanceSource& source, Index rows, Index landmarks,
                    Index dimensions) {
  if (rows == 0) return {0, dimensions};
  const std::vector<Index> all = similarity::row_numbers(0, rows);
  const std::vector<Index> chosen = spread_landmarks(all, landmarks);
  const DistancesToLandmarks measure = source(chosen);
  Buffer<float> between(backend, std::ssize(chosen), std::ssize(chosen));
  measure(chosen, between.view());
  Matrix exact = classical_mds(backend, between.view(), dimensions).coordinates;
  if (exact.rows() == rows) return exact;
  between = Buffer<float>(backend);
  Matrix coordinates(rows, dimensions);
  Triangulation(backend, measure, exact).place(chosen, all, coordinates);
  orient_columns(coordinates);
  return coordinates;
}

void extend_mds(Backend& backend, const DistanceSource& source, std::span<const Index> placed,
                std::span<const Index> added, Index landmarks, Matrix& coordinates) {
  if (added.empty()) return;
  const std::vector<Index> chosen = spread_landmarks(placed, landmarks);
  const DistancesToLandmarks measure = source(chosen);
  Triangulation(backend, measure, similarity::select_rows(coordinates, chosen))
      .place(chosen, added, coordinates);
}

Index mds_landmark_count(Index rows, const MdsOptions& options, Index memory_bytes) {
  constexpr Index fewest = 500;  // whose distances are 1 MB
  const double values = static_cast<double>(std::max<Index>(memory_bytes, 0)) / sizeof(float);
  const Index affordable = std::max(fewest, static_cast<Index>(std::sqrt(values)));
  if (rows <= std::min<Index>(options.exact_limit, affordable)) return rows;
  return std::min<Index>({rows, options.landmarks, affordable});
}

Matrix mds_of_points(Backend& backend, const Matrix& points, similarity::Distance distance,
                     Index dimensions, const MdsOptions& options, Index memory_bytes) {
  // Classical MDS of Euclidean distances is PCA.
  if (distance == similarity::Distance::euclidean) return pca(backend, points, dimensions);
  if (distance != similarity::Distance::cosine) fail("MDS needs Euclidean or cosine distances");
  similarity::require_finite(points, "the vectors");
  Matrix coordinates =
      landmark_mds(backend, cosine_distances(backend, points), points.rows(),
                   mds_landmark_count(points.rows(), options, memory_bytes), dimensions);
  similarity::EqualRows({&points}).equalize(coordinates);
  return coordinates;
}

}  // namespace sonatlas::embedding
