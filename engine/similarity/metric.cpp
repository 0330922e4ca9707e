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
  Matrix take_vectors() && override { return std::move(vectors_); }

  const Ranking& ranking() override {
    if (ranking_.rows == nullptr) ranking_ = table_.ranking(host_terms_);
    return ranking_;
  }
  Matrix distances(std::span<const Index> rows, const Array2<RowId>& ids) override {
    return table_.pairs(rows, ids);
  }
  Array2<RowId> exact_candidates(std::span<const Index> rows, Index k) override {
    return table_.neighbors(rows, k + 1).index;
  }

 private:
  KlTable table_;
  Matrix vectors_;
  Matrix host_terms_;
  Ranking ranking_;
};

// The cosine distance of fused vectors, or its mutual proximity.
class FusedMetric final : public Metric {
 public:
  FusedMetric(Backend& backend, const SongFeatures& features, const SimilarityOptions& options)
      : backend_(backend),
        shortlist_(options.shortlist),
        fusion_(features, options.metric == "neural" ? 1 : options.neural_share),
        vectors_(fusion_(features)),
        table_(to_backend(backend, vectors_)),
        bias_(backend, 1, size()) {
    if (options.metric != "neural") {
      model_.emplace(backend, table_.view());
      spreads_ = model_->spreads(backend, table_.view(), vectors_);
    }
    // By the squared distance less half of each song's near edge: a matrix product that ranks much
    // as mutual proximity does.
    ranking_ = {.rows = &vectors_, .table = table_.view()};
    for (Index i = 0; i < size(); ++i) {
      ranking_.bias.push_back(static_cast<float>(-spread(i).near_edge() / 4));
    }
    upload(backend, ranking_.bias.data(), bias_.view());
  }

  Index size() const override { return vectors_.rows(); }

  Neighbors neighbors(Index first, Index count, Index k) override {
    k = std::clamp<Index>(k, 0, size() - 1);
    const Array2<RowId> ids =
        lowest(table_.view().row_range(first, count), bias_.view().col_range(first, count), first,
               std::min(shortlist_for(k), size() - 1));
    const std::vector<Index> rows = row_numbers(first, count);
    Buffer<float> squares(backend_, count, ids.cols());
    backend_.collection().squared_distances(table_.view().row_range(first, count), table_.view(),
                                            to_backend(backend_, ids).view(), squares.view());
    return nearest_candidates(rows, ids, finished(rows, ids, to_host(backend_, squares.view())), k);
  }

  const Ranking& ranking() override { return ranking_; }

  Matrix distances(std::span<const Index> rows, const Array2<RowId>& ids) override {
    return finished(rows, ids,
                    listed_squares(backend_, select_rows(vectors_, rows), table_.view(), ids));
  }

  Array2<RowId> exact_candidates(std::span<const Index> rows, Index k) override {
    Buffer<float> zeros(backend_, 1, std::ssize(rows));
    backend_.fill(zeros.view(), 0);
    return lowest(to_backend(backend_, select_rows(vectors_, rows)).view(), zeros.view(), no_self,
                  std::min(shortlist_for(k) + 1, size()));
  }

  std::vector<float> distances_from(Index row) override {
    return distances_to_all(table_.view().row_range(row, 1), spread(row));
  }

  std::vector<float> distances_from(const SongFeatures& outside) override {
    const Matrix vector = fusion_(outside);
    const Buffer<float> query = to_backend(backend_, vector);
    return distances_to_all(
        query.view(),
        model_ ? model_->spreads(backend_, query.view(), vector).front() : DistanceSpread{});
  }

  const Matrix& vectors() override { return vectors_; }
  Matrix take_vectors() && override { return std::move(vectors_); }

 private:
  DistanceSpread spread(Index row) const { return model_ ? spreads_[row] : DistanceSpread{}; }

  float distance(float squared, const DistanceSpread& from, Index to) const {
    return model_ ? mutual_distance(squared, from, spreads_[to]) : squared / 2;
  }

  Index shortlist_for(Index k) const { return std::max(k, model_ ? shortlist_ : 0); }

  Array2<RowId> lowest(View<const float> queries, View<const float> bias, Index self, Index k) {
    Buffer<RowId> ids(backend_, queries.rows, k);
    Buffer<float> costs(backend_, queries.rows, k);
    backend_.collection().smallest_costs(queries, bias, table_.view(), bias_.view(), self,
                                         ids.view(), costs.view());
    return to_host(backend_, ids.view());
  }

  Matrix finished(std::span<const Index> rows, const Array2<RowId>& ids, Matrix squares) const {
    parallel_for(ids.rows(), [&](Index i) {
      for (Index c = 0; c < ids.cols(); ++c) {
        if (ids(i, c) != rows[i])
          squares(i, c) = distance(squares(i, c), spread(rows[i]), ids(i, c));
      }
    });
    return squares;
  }

  std::vector<float> distances_to_all(View<const float> vector, const DistanceSpread& from) {
    Buffer<float> squares(backend_, 1, size());
    backend_.collection().squared_distances(vector, table_.view(), {}, squares.view());
    std::vector<float> result = flat_copy(to_host(backend_, squares.view()));
    parallel_for(size(), [&](Index j) { result[j] = distance(result[j], from, j); });
    return result;
  }

  Backend& backend_;
  Index shortlist_;
  Fusion fusion_;
  Matrix vectors_;
  Buffer<float> table_;
  Buffer<float> bias_;
  std::optional<SpreadModel> model_;
  std::vector<DistanceSpread> spreads_;
  Ranking ranking_;
};

// A song that was added after an `import` has zeros for a vector. Left so, all such songs would be
// each other's neighbours; each takes the mean vector of the songs with the nearest descriptors.
void estimate_missing_vectors(Backend& backend, SongFeatures& features, Search search) {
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
  const Neighbors near =
      search_among(backend, select_rows(sounds, missing), select_rows(sounds, known),
                   Distance::euclidean, donors, search)
          .neighbors;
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

Found search_songs(Backend& backend, Metric& metric, Index k, Search search,
                   const Array2<RowId>& known) {
  return search_within(backend, metric, k, search, known,
                       [&] { return metric.neighbors(0, metric.size(), k); });
}

std::unique_ptr<Metric> make_metric(Backend& backend, SongFeatures features,
                                    const SimilarityOptions& options) {
  estimate_missing_vectors(backend, features, options.method());
  if (options.metric != "kl") return std::make_unique<FusedMetric>(backend, features, options);
  return std::make_unique<KlMetric>(
      backend, Gaussians{std::move(features.mean), std::move(features.covariance)});
}

}  // namespace sonatlas::similarity
