#include "engine/library/features.hpp"

#include <algorithm>

namespace sonatlas::library {

similarity::SongFeatures read_features(const Library& library,
                                       const similarity::SimilarityOptions& options) {
  const auto optional = [&](const schema::Dataset<float>& dataset) {
    return library.has(dataset) ? library.table(dataset) : Matrix();
  };
  if (options.metric == "kl") {
    if (!library.has(schema::mean)) {
      fail("the kl metric needs timbre models, and {} has none", library.path().string());
    }
    return {.mean = library.table(schema::mean), .covariance = library.table(schema::covariance)};
  }
  similarity::SongFeatures features{.neural = optional(schema::neural)};
  if (options.metric == "default") features.descriptor = optional(schema::descriptor);
  if (features.neural.empty() && features.descriptor.empty()) {
    fail("the {} metric needs learned vectors, and {} has none: use `analyze --model` or `import`",
         options.metric, library.path().string());
  }
  for (const auto* part : schema::descriptor_parts) {
    features.descriptor_parts.push_back(library.get(*part, -1));
  }
  return features;
}

std::unique_ptr<similarity::Metric> open_metric(Backend& backend, const Library& library,
                                                const similarity::SimilarityOptions& options) {
  return make_metric(backend, read_features(library, options), options);
}

similarity::SongFeatures features_of(const analysis::SongAnalysis& song) {
  const auto row = [](const std::vector<float>& values) {
    Matrix table(values.empty() ? 0 : 1, std::ssize(values));
    std::ranges::copy(values, table.data());
    return table;
  };
  return {.mean = row(song.mean),
          .covariance = row(song.covariance),
          .descriptor = row(song.descriptor.values),
          .neural = row(song.embedding)};
}

}  // namespace sonatlas::library
