// The distance between songs that the neighbours, the map, the glyphs and `similar` share.
#pragma once

#include <memory>
#include <vector>

#include "engine/similarity/neighbors.hpp"
#include "engine/similarity/options.hpp"
#include "engine/similarity/search.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::similarity {

// One row a song. A table that a library lacks is empty.
struct SongFeatures {
  Matrix mean;
  Matrix covariance;
  Matrix descriptor;
  std::vector<double> descriptor_parts;  // the number of columns in each part
  Matrix neural;
};

// Symmetric, never negative, and zero for identical songs. Ties go to the lower row.
class Metric : public SearchSpace {
 public:
  // Exactly the k <= size() - 1 nearest others of rows [first, first + count). A row's answer is
  // the same in any range that starts at a multiple of neighbor_block_rows.
  virtual Neighbors neighbors(Index first, Index count, Index k) = 0;

  // To every song of the collection.
  virtual std::vector<float> distances_from(Index row) = 0;
  virtual std::vector<float> distances_from(const SongFeatures& outside) = 0;

  // A row a song, whose Euclidean distances roughly follow the metric: for starting a layout.
  virtual const Matrix& vectors() = 0;
  virtual Matrix take_vectors() && = 0;
};

// Every song's k < size() nearest. `known` is as for approximate_within().
Found search_songs(Backend& backend, Metric& metric, Index k, Search search,
                   const Array2<RowId>& known = {});

// The metric that options.metric names. The back end must outlive it.
std::unique_ptr<Metric> make_metric(Backend& backend, SongFeatures features,
                                    const SimilarityOptions& options);

}  // namespace sonatlas::similarity
