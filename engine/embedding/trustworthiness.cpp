#include "engine/embedding/trustworthiness.hpp"

#include <algorithm>
#include <numeric>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "engine/similarity/table_rows.hpp"
#include "kernels/buffer.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::embedding {
namespace {

// How far beyond the k nearest the first k of `shown`, other than `self`, rank among `distances`.
Index rank_excess(std::span<const float> distances, Index self, std::span<const RowId> shown,
                  Index k) {
  std::vector<float> marks;
  for (const RowId j : shown) {
    if (j != self && std::ssize(marks) < k) marks.push_back(distances[j]);
  }
  std::sort(marks.begin(), marks.end());
  std::vector<Index> just_before(k);
  for (Index j = 0; j < std::ssize(distances); ++j) {
    if (distances[j] >= marks.back() || j == self) continue;
    ++just_before[std::upper_bound(marks.begin(), marks.end(), distances[j]) - marks.begin()];
  }
  Index excess = 0;
  Index rank = 1;
  for (const Index count : just_before) {
    rank += count;
    excess += std::max<Index>(rank - k, 0);
  }
  return excess;
}

}  // namespace

double trustworthiness(Backend& backend, const DistanceRows& original, const Matrix& layout,
                       Index k, Index sample) {
  const Index size = layout.rows();
  k = std::min(k, (size - 1) / 2);
  if (k < 1) return 1;
  std::vector<Index> rows(std::clamp<Index>(sample, 1, size));
  for (Index i = 0; i < std::ssize(rows); ++i) rows[i] = i * size / std::ssize(rows);
  const similarity::Neighbors shown = nearest(backend, similarity::select_rows(layout, rows),
                                              layout, similarity::Distance::euclidean, k + 1);
  std::vector<Index> excess(rows.size());
  constexpr Index block = 128;
  for (Index first = 0; first < std::ssize(rows); first += block) {
    throw_if_interrupted();
    const Index count = std::min(block, std::ssize(rows) - first);
    const Matrix distances = original(std::span(rows).subspan(first, count));
    if (distances.rows() != count || distances.cols() != size) {
      fail("the layout has {} rows, but the original has {}", size, distances.cols());
    }
    parallel_for(count, [&](Index i) {
      excess[first + i] =
          rank_excess(distances.row(i), rows[first + i], shown.index.row(first + i), k);
    });
  }
  const auto total = static_cast<double>(std::accumulate(excess.begin(), excess.end(), Index{0}));
  return 1 - 2 * total / static_cast<double>(std::ssize(rows) * k * (2 * size - 3 * k - 1));
}

double trustworthiness(Backend& backend, const Matrix& points, similarity::Distance distance,
                       const Matrix& layout, Index k, Index sample) {
  if (points.rows() != layout.rows()) {
    fail("the layout has {} rows, but the original has {}", layout.rows(), points.rows());
  }
  similarity::require_finite(points, "the vectors");
  const Buffer<float> table = distance == similarity::Distance::cosine
                                  ? to_backend(backend, similarity::normalized_rows(points))
                                  : to_backend(backend, points);
  Buffer<float> chosen(backend);
  Buffer<float> squared(backend);
  const auto original = [&](std::span<const Index> rows) {
    chosen.resize(std::ssize(rows), table.cols());
    for (Index i = 0; i < chosen.rows(); ++i) {
      copy(backend, table.view().row_range(rows[i], 1), chosen.view().row_range(i, 1));
    }
    backend.collection().squared_distances(chosen.view(), table.view(), {},
                                           squared.resize(chosen.rows(), table.rows()));
    return to_host(backend, squared.view());
  };
  return trustworthiness(backend, original, layout, k, sample);
}

}  // namespace sonatlas::embedding
