#include "engine/similarity/fused.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "engine/similarity/table_rows.hpp"

namespace sonatlas::similarity {
namespace {

// Each part's mean share of a squared distance, up to a common factor, in the order of
// analysis::Descriptor::parts: mean, covariance, dynamics, contrast, rhythm and harmony.
constexpr std::array part_weights = {0.2, 1.0, 0.15, 0.15, 0.2, 0.2};

// With no anchor the distance is a cosine, which ignores how unusual a song is; with a large one it
// is Euclidean, which makes hubs of the most ordinary songs.
constexpr float descriptor_anchor = 1;

// Keeps rounding noise from being scaled up when all songs are alike.
constexpr double least_variance = 1e-6;

std::vector<float> column_means(const Matrix& table) {
  const std::vector<double> means = column_averages(table);
  return {means.begin(), means.end()};
}

// Scales columns [first, first + count) so that a typical song's part has the squared length
// `weight`.
void fit_part(const Matrix& table, std::span<const float> center, Index first, Index count,
              double weight, std::span<float> scale) {
  const auto songs = static_cast<double>(table.rows());
  std::vector<double> variance(count);
  for (Index i = 0; i < table.rows(); ++i) {
    for (Index c = 0; c < count; ++c) {
      const double x = table(i, first + c) - center[first + c];
      variance[c] += x * x;
    }
  }
  for (double& sum : variance) sum /= songs;
  // Columns are evened out only part of the way, so that one that barely varies is not blown up.
  const double typical = std::reduce(variance.begin(), variance.end()) / static_cast<double>(count);
  std::vector<double> gain(count);
  for (Index c = 0; c < count; ++c) {
    gain[c] = std::sqrt((typical + least_variance) / (variance[c] + typical / 4 + least_variance));
  }
  // The mean length, not the mean square, which one odd song would dominate.
  double length = 0;
  std::vector<double> scaled(count);
  for (Index i = 0; i < table.rows(); ++i) {
    for (Index c = 0; c < count; ++c)
      scaled[c] = (table(i, first + c) - center[first + c]) * gain[c];
    length += std::sqrt(least_variance + squared_length<double>(scaled)) / songs;
  }
  for (Index c = 0; c < count; ++c) {
    scale[first + c] = static_cast<float>(gain[c] * std::sqrt(weight) / length);
  }
}

}  // namespace

Fusion::Fusion(const SongFeatures& collection, double neural_share) {
  if (collection.neural.empty()) neural_share = 0;
  if (collection.descriptor.empty()) neural_share = 1;
  if (neural_share > 0) {
    neural_ = {.center = column_means(collection.neural),
               .scale = std::vector<float>(collection.neural.cols(), 1),
               .length = static_cast<float>(std::sqrt(neural_share))};
  }
  if (neural_share == 1) return;

  const Matrix& table = collection.descriptor;
  const std::vector<double>& parts = collection.descriptor_parts;
  const bool known = parts.size() == part_weights.size() &&
                     std::ranges::all_of(parts, [](double cols) { return cols >= 0; }) &&
                     std::reduce(parts.begin(), parts.end()) == static_cast<double>(table.cols());
  descriptor_ = {.center = column_means(table),
                 .scale = std::vector<float>(table.cols()),
                 .anchor = descriptor_anchor,
                 .length = static_cast<float>(std::sqrt(1 - neural_share))};
  if (!known) {  // someone else's descriptor
    fit_part(table, descriptor_.center, 0, table.cols(), 2, descriptor_.scale);
    return;
  }
  parallel_for(std::ssize(parts), [&](Index part) {
    const auto first = static_cast<Index>(std::reduce(parts.begin(), parts.begin() + part));
    fit_part(table, descriptor_.center, first, static_cast<Index>(parts[part]), part_weights[part],
             descriptor_.scale);
  });
}

void Fusion::Source::apply(std::span<const float> in, std::span<float> out) const {
  if (center.empty()) return;
  if (in.size() != center.size()) {
    fail("the song has {} features where the library's songs have {}", in.size(), center.size());
  }
  out.back() = anchor;
  for (std::size_t c = 0; c < in.size(); ++c) out[c] = (in[c] - center[c]) * scale[c];
  const double squared = squared_length<float>(out);
  if (squared == 0) {  // the centre itself has no direction but the anchor's
    out.back() = length;
    return;
  }
  const double factor = length / std::sqrt(squared);
  for (float& x : out) x = static_cast<float>(x * factor);
}

Matrix Fusion::operator()(const SongFeatures& songs) const {
  if (neural_.cols() > 0 && songs.neural.empty()) {
    fail(
        "the library compares songs by learned vectors, and this song has none: give the "
        "library's model with --model, or use --metric kl");
  }
  Matrix vectors(std::max(songs.descriptor.rows(), songs.neural.rows()),
                 descriptor_.cols() + neural_.cols());
  const auto row = [](const Matrix& table, Index i) {
    return table.empty() ? std::span<const float>() : table.row(i);
  };
  parallel_for(vectors.rows(), [&](Index i) {
    descriptor_.apply(row(songs.descriptor, i), vectors.row(i).first(descriptor_.cols()));
    neural_.apply(row(songs.neural, i), vectors.row(i).last(neural_.cols()));
  });
  return vectors;
}

}  // namespace sonatlas::similarity
