#include "engine/similarity/metric.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/parallel.hpp"
#include "engine/similarity/fused.hpp"
#include "engine/similarity/fused_proximity.hpp"
#include "engine/similarity/kl.hpp"
#include "engine/similarity/table_rows.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::similarity {
namespace {

Matrix copy_of_rows(const Matrix& table, Index first, Index count) {
  Matrix rows(count, table.cols());
  std::ranges::copy(table.flat().subspan(first * table.cols(), rows.size()), rows.data());
  return rows;
}

std::vector<float> flat_copy(const Matrix& table) {
  return {table.flat().begin(), table.flat().end()};
}

class KlMetric final : public Metric {
 public:
  KlMetric(Backend& backend, const Gaussians& gaussians)
      : table_(backend, gaussians), vectors_(gaussians.means.rows(), 2 * gaussians.means.cols()) {
    // Between narrow Gaussians with diagonal covariances, KL is a squared distance in these terms.
    const Index d = gaussians.means.cols();
    for (Index c = 0; c < d; ++c) {
      double variance = 0;
      for (Index i = 0; i < size(); ++i) variance += gaussians.covariances(i, c * d + c);
      const auto deviation = static_cast<float>(std::sqrt(variance / static_cast<double>(size())));
      for (Index i = 0; i < size(); ++i) {
        vectors_(i, c) = gaussians.means(i, c) / deviation;
        vectors_(i, d + c) = std::log(gaussians.covariances(i, c * d + c) / 2) / std::sqrt(2.0F);
      }
    }
  }

  Index size() const override { return table_.size(); }
  Neighbors neighbors(Index first, Index count, Index k) override {
    return count == size() ? table_.neighbors(k) : table_.neighbors(k, {first, count});
  }
  std::vector<float> distances_from(Index row) override { return flat_copy(table_.rows({row, 1})); }
  std::vector<float> distances_from(const SongFeatures& outside) override {
    return flat_copy(table_.divergences({outside.mean, outside.covariance}));
  }
  const Matrix& vectors() override { return vectors_; }

 private:
  KlTable table_;
  Matrix vectors_;
};

// The cosine distance of fused vectors, or its mutual proximity.
class FusedMetric final : public Metric {
 public:
  FusedMetric(Backend& backend, const SongFeatures& features, const SimilarityOptions& options)
      : backend_(backend),
        shortlist_(options.shortlist),
        fusion_(features, options.metric == "neural" ? 1 : options.neural_share),
        vectors_(fusion_(features)),
        table_(to_backend(backend, vectors_)) {
    if (options.metric == "neural") return;
    model_.emplace(backend, table_.view());
    spreads_ = model_->spreads(backend, vectors_);
  }

  Index size() const override { return vectors_.rows(); }

  Neighbors neighbors(Index first, Index count, Index k) override {
    const Array2<RowId> ids = candidates(first, count, std::max(k, model_ ? shortlist_ : 0));
    const Buffer<RowId> listed = to_backend(backend_, ids);
    Buffer<float> squares(backend_, count, ids.cols());
    backend_.collection().squared_distances(table_.view().row_range(first, count), table_.view(),
                                            listed.view(), squares.view());
    const Matrix squared = to_host(backend_, squares.view());

    k = std::min(k, ids.cols());
    Neighbors nearest{Array2<RowId>(count, k), Matrix(count, k)};
    parallel_for(count, [&](Index i) {
      std::vector<std::pair<float, RowId>> ranked;
      ranked.reserve(ids.cols());
      for (Index c = 0; c < ids.cols(); ++c) {
        ranked.emplace_back(distance(squared(i, c), spread(first + i), ids(i, c)), ids(i, c));
      }
      std::ranges::sort(ranked);
      for (Index c = 0; c < k; ++c)
        std::tie(nearest.distance(i, c), nearest.index(i, c)) = ranked[c];
    });
    return nearest;
  }

  std::vector<float> distances_from(Index row) override {
    return distances(table_.view().row_range(row, 1), spread(row));
  }

  std::vector<float> distances_from(const SongFeatures& outside) override {
    const Matrix vector = fusion_(outside);
    return distances(to_backend(backend_, vector).view(),
                     model_ ? model_->spreads(backend_, vector).front() : DistanceSpread{});
  }

  const Matrix& vectors() override { return vectors_; }

 private:
  DistanceSpread spread(Index row) const { return model_ ? spreads_[row] : DistanceSpread{}; }

  float distance(float squared, const DistanceSpread& from, Index to) const {
    return model_ ? mutual_distance(squared, from, spreads_[to]) : squared / 2;
  }

  // By the squared distance less half of each song's near edge: a matrix product that ranks much
  // as mutual proximity does.
  Array2<RowId> candidates(Index first, Index count, Index k) const {
    k = std::min(k, size() - 1);
    if (k <= 0) return {count, 0};
    std::vector<float> bias(size());
    for (Index i = 0; i < size(); ++i) bias[i] = static_cast<float>(-spread(i).near_edge() / 4);
    if (count == size()) return lowest_costs(backend_, vectors_, bias, vectors_, bias, k, 0).index;
    return lowest_costs(backend_, copy_of_rows(vectors_, first, count),
                        std::span(bias).subspan(first, count), vectors_, bias, k, first)
        .index;
  }

  std::vector<float> distances(View<const float> vector, const DistanceSpread& from) {
    Buffer<float> squares(backend_, 1, size());
    backend_.collection().squared_distances(vector, table_.view(), {}, squares.view());
    std::vector<float> result = flat_copy(to_host(backend_, squares.view()));
    for (Index j = 0; j < size(); ++j) result[j] = distance(result[j], from, j);
    return result;
  }

  Backend& backend_;
  Index shortlist_;
  Fusion fusion_;
  Matrix vectors_;
  Buffer<float> table_;
  std::optional<SpreadModel> model_;
  std::vector<DistanceSpread> spreads_;
};

// A song that was added after an `import` has zeros for a vector. Left so, all such songs would be
// each other's neighbours; each takes the mean vector of the songs with the nearest descriptors.
void estimate_missing_vectors(Backend& backend, SongFeatures& features) {
  constexpr Index donors = 3;
  if (features.descriptor.empty()) return;
  std::vector<Index> known;
  std::vector<Index> missing;
  for (Index i = 0; i < features.neural.rows(); ++i) {
    const bool is_zero =
        std::ranges::all_of(features.neural.row(i), [](float x) { return x == 0; });
    (is_zero ? missing : known).push_back(i);
  }
  if (known.empty() || missing.empty()) return;
  const Matrix sounds = Fusion(features, 0)(features);
  const Neighbors near = nearest(backend, select_rows(sounds, missing), select_rows(sounds, known),
                                 Distance::euclidean, donors);
  const auto share = 1 / static_cast<float>(near.index.cols());
  for (Index i = 0; i < std::ssize(missing); ++i) {
    for (const RowId donor : near.index.row(i)) {
      for (Index c = 0; c < features.neural.cols(); ++c) {
        features.neural(missing[i], c) += share * features.neural(known[donor], c);
      }
    }
  }
}

}  // namespace

std::unique_ptr<Metric> make_metric(Backend& backend, SongFeatures features,
                                    const SimilarityOptions& options) {
  estimate_missing_vectors(backend, features);
  if (options.metric != "kl") return std::make_unique<FusedMetric>(backend, features, options);
  return std::make_unique<KlMetric>(
      backend, Gaussians{std::move(features.mean), std::move(features.covariance)});
}

}  // namespace sonatlas::similarity
