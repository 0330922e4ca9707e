// The three UMAP layouts of a library: the map, the glyph space and the order.
#pragma once

#include "base/progress.hpp"
#include "engine/embedding/fit.hpp"
#include "engine/embedding/umap_options.hpp"
#include "engine/similarity/search.hpp"
#include "engine/similarity/table_rows.hpp"

namespace sonatlas::embedding {

// The songs' neighbours with one vertex for each group of identical songs, which would otherwise
// fill each other's lists and end up apart. Vertices that have coordinates come first.
class SongGraph {
 public:
  // `vectors` are the metric's. `kept` are the rows that have coordinates.
  SongGraph(Backend& backend, const similarity::EqualRows& equal,
            const similarity::Neighbors& neighbors, Matrix vectors, std::span<const Index> kept,
            const UmapOptions& options, similarity::Search search);

  // Fills the added rows of the fit's UMAP layouts, and advances `progress` once for each of them.
  void lay_out(Fit& fit, Progress& progress) const;

 private:
  void collapse(const similarity::Neighbors& neighbors);
  void refill_short_lists();
  similarity::Neighbors glyph_neighbors(const Matrix& glyph_space) const;
  Matrix vectors_of(std::span<const Index> vertices) const;
  // `points_of` gives the points of some vertices, in the space that `neighbors` were found in.
  Matrix extended(const similarity::Neighbors& neighbors,
                  const std::function<Matrix(std::span<const Index>)>& points_of,
                  const Matrix& song_layout, std::uint64_t seed) const;

  Backend* backend_;
  UmapOptions options_;
  similarity::Search search_;
  std::vector<Index> row_of_vertex_;
  std::vector<Index> vertex_of_row_;
  Index first_new_ = 0;
  similarity::Neighbors neighbors_;
  Matrix vectors_;  // a row a song
};

}  // namespace sonatlas::embedding
