// The reference UMAP visits edges in turn and moves both ends at once, so its threads race. Here,
// in each epoch, every point takes the same number of steps against where the others stood at the
// epoch's start. The ratio of pull to push on a point is the reference's, and so is the
// equilibrium.
#include "engine/embedding/umap.hpp"

#include <algorithm>
#include <cmath>

#include "base/progress.hpp"
#include "base/random.hpp"
#include "engine/embedding/curve.hpp"
#include "engine/embedding/fuzzy_graph.hpp"
#include "engine/embedding/pca.hpp"
#include "engine/similarity/table_rows.hpp"
#include "kernels/buffer.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::embedding {
namespace {

constexpr Index steps_an_epoch = 4;
static_assert(partner_slots % steps_an_epoch == 0);

Index epochs_of(const UmapOptions& options) { return options.epochs > 0 ? options.epochs : 500; }

// A library is laid out once and looked at often. Other vectors get fewer epochs where those would
// take seconds, as in umap-learn.
UmapOptions for_vectors(UmapOptions options, Index rows) {
  if (options.epochs == 0 && rows > 20000) options.epochs = 200;
  return options;
}

struct Annealing {
  Index epochs;
  double first_rate;
  bool staggered;
  float push_share = 1;
};

Buffer<float> as_columns(Backend& backend, const Matrix& rows) {
  Buffer<float> columns(backend, rows.cols(), rows.rows());
  backend.collection().transpose(to_backend(backend, rows).view(), columns.view());
  return columns;
}

Matrix as_rows(Backend& backend, View<const float> columns) {
  Buffer<float> rows(backend, columns.cols, columns.rows);
  backend.collection().transpose(columns, rows.view());
  return to_host(backend, rows.view());
}

// `points` may be a part of `others`.
void anneal(Backend& backend, const Partners& partners, const Annealing& annealing,
            const UmapOptions& options, std::uint64_t seed, View<const float> others,
            View<float> points) {
  const SimilarityCurve curve = fit_similarity_curve(options.min_distance, options.spread);
  Random random(seed);
  Array2<RowId> offsets(annealing.epochs * steps_an_epoch, options.negative_samples);
  for (RowId& offset : offsets.flat()) offset = static_cast<RowId>(random.below(others.cols));
  const Buffer<RowId> all_offsets = to_backend(backend, offsets);
  const Buffer<RowId> all_partners = to_backend(backend, partners);
  Buffer<float> moved(backend, points.rows, points.cols);
  for (Index epoch = 0; epoch < annealing.epochs; ++epoch) {
    throw_if_interrupted();
    const double left = 1 - static_cast<double>(epoch) / static_cast<double>(annealing.epochs);
    const auto rate = static_cast<float>(annealing.first_rate * left);
    const Index step = epoch * steps_an_epoch;
    // In the reference, an edge pulls a point once from each of its ends, but draws pushers once.
    backend.collection().layout_steps(
        points, others, all_partners.view().row_range(step % partner_slots, steps_an_epoch),
        all_offsets.view().row_range(step, steps_an_epoch),
        {static_cast<float>(curve.a), static_cast<float>(curve.b), rate,
         annealing.push_share * rate / 2, annealing.staggered},
        moved.view());
    copy(backend, moved.view(), points);
  }
}

// Points that start at one place would exert no force on each other.
void jitter(std::span<float> values, std::uint64_t seed) {
  Random random(~seed);
  for (float& value : values) value += static_cast<float>(random.uniform(-0.01, 0.01));
}

// About ten across, as in the reference, but by the deviation, so that outliers squeeze nothing.
Matrix scaled_start(const Matrix& start, std::uint64_t seed) {
  const std::vector<double> mean = similarity::column_averages(start);
  double squares = 0;
  for (Index i = 0; i < start.rows(); ++i) squares += std::pow(start(i, 0) - mean[0], 2);
  const double scale =
      squares > 0 ? 2.5 / std::sqrt(squares / static_cast<double>(start.rows())) : 0;
  Matrix scaled(start.rows(), start.cols());
  for (Index i = 0; i < start.rows(); ++i) {
    for (Index c = 0; c < start.cols(); ++c) {
      scaled(i, c) = static_cast<float>(10 * std::tanh((start(i, c) - mean[c]) * scale / 10));
    }
  }
  jitter(scaled.flat(), seed);
  return scaled;
}

void check_umap(Index dimensions, const UmapOptions& options) {
  if (dimensions < 1 || dimensions > max_umap_dimensions) {
    fail("UMAP takes 1 to {} dimensions, not {}", max_umap_dimensions, dimensions);
  }
  if (options.neighbors < 2 || options.epochs < 0 || options.negative_samples < 1 ||
      options.negative_samples > 32 || !(options.spread > 0) || !(options.min_distance >= 0)) {
    fail(
        "UMAP needs at least 2 neighbours, 1 to 32 negative samples, a positive spread, "
        "and epochs and a minimum distance that are not negative");
  }
}

void check_umap_distance(similarity::Distance distance) {
  if (distance == similarity::Distance::inner_product)
    fail("UMAP needs Euclidean or cosine distances");
}

}  // namespace

Matrix umap_layout(Backend& backend, const similarity::Neighbors& neighbors, const Matrix& start,
                   const UmapOptions& options, std::uint64_t seed) {
  check_umap(start.cols(), options);
  if (start.rows() < 2) return {start.rows(), start.cols()};
  Buffer<float> points = as_columns(backend, scaled_start(start, seed));
  anneal(backend, symmetric_partners(backend, neighbors, options.neighbors - 1, 0, seed),
         {epochs_of(options), 1, true}, options, seed, points.view(), points.view());
  Matrix layout = as_rows(backend, points.view());
  const std::vector<double> mean = similarity::column_averages(layout);
  for (Index i = 0; i < layout.rows(); ++i) {
    for (Index c = 0; c < layout.cols(); ++c) layout(i, c) -= static_cast<float>(mean[c]);
  }
  return layout;
}

void umap_extend(Backend& backend, const similarity::Neighbors& neighbors, Index first_new,
                 const UmapOptions& options, std::uint64_t seed, Matrix& layout) {
  check_umap(layout.cols(), options);
  if (first_new == layout.rows()) return;
  jitter(layout.flat().subspan(first_new * layout.cols()), seed);
  Buffer<float> points = as_columns(backend, layout);
  // A fresh fit would spread out to make room. The old points cannot, so under the full push the
  // new ones would be squeezed out from among their neighbours.
  const float old_share = static_cast<float>(first_new) / static_cast<float>(layout.rows());
  anneal(backend, symmetric_partners(backend, neighbors, options.neighbors - 1, first_new, seed),
         {epochs_of(options), 0.5, true, old_share}, options, seed, points.view(),
         points.view().col_range(first_new, layout.rows() - first_new));
  layout = as_rows(backend, points.view());
}

Matrix umap(Backend& backend, const Matrix& points, similarity::Distance distance, Index dimensions,
            const UmapOptions& options, std::uint64_t seed, similarity::Search search) {
  check_umap(dimensions, options);
  check_umap_distance(distance);
  similarity::require_finite(points, "the vectors");
  const similarity::EqualRows equal({&points});
  if (!equal.all_distinct()) {
    const Matrix distinct = similarity::select_rows(points, equal.firsts());
    return similarity::select_rows(
        umap(backend, distinct, distance, dimensions, options, seed, search), equal.groups());
  }
  // Scaling can make different rows equal, so those are compared anew.
  const Matrix start =
      distance == similarity::Distance::cosine
          ? pca(backend, similarity::normalized_rows(points), dimensions, enough_for_a_start)
          : pca(backend, points, equal, dimensions, enough_for_a_start);
  const similarity::Found found = search_within(backend, points, distance, options.neighbors - 1,
                                                search, similarity::Purpose::layout);
  return umap_layout(backend, found.neighbors, start, for_vectors(options, points.rows()), seed);
}

Matrix umap_transform(Backend& backend, const Matrix& points, const Matrix& fitted,
                      const Matrix& layout, similarity::Distance distance,
                      const UmapOptions& options, std::uint64_t seed, similarity::Search search) {
  check_umap(layout.cols(), options);
  check_umap_distance(distance);
  if (fitted.rows() != layout.rows() || layout.empty()) {
    fail("a layout of {} rows does not suit {} fitted points", layout.rows(), fitted.rows());
  }
  similarity::require_finite(layout, "the layout");
  const similarity::Neighbors neighbors =
      search_among(backend, points, fitted, distance, options.neighbors - 1, search).neighbors;
  std::vector<Index> closest(points.rows());
  for (Index i = 0; i < points.rows(); ++i) closest[i] = neighbors.index(i, 0);
  Buffer<float> moving = as_columns(backend, similarity::select_rows(layout, closest));
  anneal(backend, directed_partners(backend, neighbors),
         {(epochs_of(options) + 3) / 4, 0.25, false}, options, seed,
         as_columns(backend, layout).view(), moving.view());
  Matrix placed = as_rows(backend, moving.view());
  for (Index i = 0; i < points.rows(); ++i) {
    if (neighbors.distance(i, 0) > 0) continue;
    std::copy_n(layout.row(closest[i]).data(), layout.cols(), placed.row(i).data());
  }
  return placed;
}

}  // namespace sonatlas::embedding
