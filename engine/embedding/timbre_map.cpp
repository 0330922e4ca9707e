#include "engine/embedding/timbre_map.hpp"

#include <algorithm>
#include <memory>
#include <optional>

#include "base/log.hpp"
#include "base/progress.hpp"
#include "engine/embedding/mds.hpp"
#include "engine/similarity/table_rows.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::embedding {
namespace {

using similarity::Gaussians;
using similarity::KlTable;

Gaussians select_gaussians(const Gaussians& all, std::span<const Index> rows) {
  return {similarity::select_rows(all.means, rows), similarity::select_rows(all.covariances, rows)};
}

DistanceSource kl_distances(Backend& backend, const Gaussians& songs, bool logarithm) {
  return [&backend, &songs, logarithm](std::span<const Index> landmarks) {
    const auto table = std::make_shared<KlTable>(backend, select_gaussians(songs, landmarks));
    return [&backend, &songs, logarithm, table](std::span<const Index> rows, View<float> out) {
      table->divergences(select_gaussians(songs, rows), out);
      if (logarithm) backend.collection().log_one_plus(out);
    };
  };
}

// What is left for distances beside the program, two tiles, and each song's Gaussian and layouts.
// The whole matrix also takes each song's KL terms and Lanczos vectors.
Index distance_budget(Index memory_bytes, Index songs, Index dimensions, bool whole_matrix) {
  const Index floats_a_song =
      dimensions * (dimensions + 1) + 50 + (whole_matrix ? KlColumns{dimensions}.width() + 450 : 0);
  return memory_bytes - (Index{128} << 20) - songs * floats_a_song * Index{sizeof(float)};
}

// Holds every distance. Returns nothing if the back end has no room for them after all.
std::optional<Matrix> exact_timbre_mds(Backend& backend, const Gaussians& songs, bool logarithm,
                                       const KlSink& sink) {
  const Index size = songs.means.rows();
  Buffer<float> distances(backend);
  try {
    KlTable(backend, songs).matrix(distances.resize(size, size));
  } catch (const OutOfMemory& error) {
    log::debug("no room for exact MDS: {}", error.what());
    return std::nullopt;
  }
  constexpr Index block = 64;
  for (Index first = 0; first < size && sink; first += block) {
    throw_if_interrupted();
    const View<float> rows = distances.view().row_range(first, std::min(block, size - first));
    sink(first, to_host(backend, rows).flat());
  }
  if (logarithm) backend.collection().log_one_plus(distances.view());
  return classical_mds(backend, distances.view(), 2).coordinates;
}

void stream_kl(Backend& backend, const Gaussians& songs, Index budget, const KlSink& sink) {
  const KlTable table(backend, songs);
  Index block = KlTable::tile_size;
  while (block > 256 && block * table.size() * Index{sizeof(float)} > budget) block /= 2;
  for (Index first = 0; first < table.size(); first += block) {
    sink(first, table.rows({first, std::min(block, table.size() - first)}).flat());
  }
}

// Rounding, and being placed rather than fitted, would set identical songs a little apart.
void join_identical(const similarity::EqualRows& equal, Fit& fit) {
  std::vector<Index> source = equal.firsts();
  for (const Index row : fit.kept) source[equal.groups()[row]] = row;
  Matrix& mds = fit.layouts.mds;
  for (const Index row : fit.added) {
    for (Index c = 0; c < mds.cols(); ++c) mds(row, c) = mds(source[equal.groups()[row]], c);
  }
}

// Returns how many landmarks a new fit used.
Index place_by_landmarks(Backend& backend, const DistanceSource& source, Index landmarks,
                         Fit& fit) {
  if (!fit.kept.empty()) {
    extend_mds(backend, source, fit.kept, fit.added, landmarks, fit.layouts.mds);
    return 0;
  }
  fit.layouts.mds = landmark_mds(backend, source, std::ssize(fit.added), landmarks, 2);
  return landmarks < std::ssize(fit.added) ? landmarks : 0;
}

}  // namespace

Index map_vectors(Backend& backend, const Matrix& vectors, const MdsOptions& options,
                  Index memory_bytes, Fit& fit) {
  const Index landmarks = mds_landmark_count(vectors.rows(), options, memory_bytes / 2);
  const Index used =
      place_by_landmarks(backend, cosine_distances(backend, vectors), landmarks, fit);
  join_identical(similarity::EqualRows({&vectors}), fit);
  return used;
}

Index map_timbre(Backend& backend, const Gaussians& songs, const MdsOptions& options,
                 Index memory_bytes, const KlSink& sink, Fit& fit) {
  const Index size = songs.means.rows();
  const Index budget =
      distance_budget(memory_bytes, size, songs.means.cols(), sink || size <= options.exact_limit);
  const Index landmarks = mds_landmark_count(size, options, budget);
  std::optional<Matrix> exact;
  if (fit.kept.empty() && landmarks == size) {
    exact = exact_timbre_mds(backend, songs, options.logarithm, sink);
  }
  Index used = 0;
  if (exact) {
    fit.layouts.mds = std::move(*exact);
  } else {
    if (sink) stream_kl(backend, songs, budget, sink);
    used = place_by_landmarks(backend, kl_distances(backend, songs, options.logarithm),
                              std::min<Index>(landmarks, options.landmarks), fit);
  }
  join_identical(similarity::EqualRows({&songs.means, &songs.covariances}), fit);
  return used;
}

}  // namespace sonatlas::embedding
