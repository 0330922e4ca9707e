#include "engine/embedding/song_graph.hpp"

#include <algorithm>
#include <limits>
#include <set>

#include "engine/embedding/pca.hpp"
#include "engine/embedding/umap.hpp"

namespace sonatlas::embedding {

using similarity::Distance;
using similarity::Neighbors;
using similarity::select_rows;

namespace {

// `found` has a place more than the lists, for the row itself.
void set_lists(std::span<const Index> rows, const Neighbors& found, Neighbors& lists) {
  for (Index i = 0; i < std::ssize(rows); ++i) {
    for (Index c = 0, count = 0; count < lists.index.cols(); ++c) {
      if (found.index(i, c) == rows[i]) continue;
      lists.index(rows[i], count) = found.index(i, c);
      lists.distance(rows[i], count++) = found.distance(i, c);
    }
  }
}

}  // namespace

SongGraph::SongGraph(Backend& backend, const similarity::EqualRows& equal,
                     const Neighbors& neighbors, Matrix vectors, std::span<const Index> kept,
                     const UmapOptions& options, similarity::Search search)
    : backend_(&backend), options_(options), search_(search), vectors_(std::move(vectors)) {
  std::vector<Index> vertex_of_group(equal.firsts().size(), -1);
  const auto add_vertices = [&](std::span<const Index> rows) {
    for (const Index row : rows) {
      Index& vertex = vertex_of_group[equal.groups()[row]];
      if (vertex >= 0) continue;
      vertex = std::ssize(row_of_vertex_);
      row_of_vertex_.push_back(row);
    }
  };
  add_vertices(kept);
  first_new_ = std::ssize(row_of_vertex_);
  add_vertices(equal.firsts());
  for (const Index group : equal.groups()) vertex_of_row_.push_back(vertex_of_group[group]);
  collapse(neighbors);
  refill_short_lists();
}

Matrix SongGraph::vectors_of(std::span<const Index> vertices) const {
  std::vector<Index> rows(vertices.size());
  std::ranges::transform(vertices, rows.begin(), [&](Index at) { return row_of_vertex_[at]; });
  return select_rows(vectors_, rows);
}

void SongGraph::collapse(const Neighbors& neighbors) {
  const Index vertices = std::ssize(row_of_vertex_);
  const Index k = std::min<Index>(options_.neighbors - 1, vertices - 1);
  neighbors_ = {{vertices, k, -1}, {vertices, k, std::numeric_limits<float>::infinity()}};
  parallel_for(vertices, [&](Index vertex) {
    const Index row = row_of_vertex_[vertex];
    const std::span<std::int32_t> list = neighbors_.index.row(vertex);
    for (Index c = 0, count = 0; c < neighbors.index.cols() && count < k; ++c) {
      const Index other = vertex_of_row_[neighbors.index(row, c)];
      if (other == vertex || std::find(list.begin(), list.end(), other) != list.end()) continue;
      list[count] = static_cast<std::int32_t>(other);
      neighbors_.distance(vertex, count++) = neighbors.distance(row, c);
    }
  });
}

// Where copies of a few songs took up most of a list, the vectors' neighbours stand in.
void SongGraph::refill_short_lists() {
  const Index k = neighbors_.index.cols();
  std::vector<Index> vertices;
  for (Index vertex = 0; vertex < neighbors_.index.rows() && k > 0; ++vertex) {
    if (neighbors_.index(vertex, k / 3) < 0) vertices.push_back(vertex);
  }
  if (vertices.empty()) return;
  const Neighbors found =
      search_among(*backend_, vectors_of(vertices), select_rows(vectors_, row_of_vertex_),
                   Distance::euclidean, k + 1, search_)
          .neighbors;
  set_lists(vertices, found, neighbors_);
}

// A new vertex starts at the nearest old one: by its list if that has one, and else by the vectors.
Matrix SongGraph::extended(const Neighbors& neighbors,
                           const std::function<Matrix(std::span<const Index>)>& points_of,
                           const Matrix& song_layout, std::uint64_t seed) const {
  std::vector<Index> start_rows = row_of_vertex_;
  std::vector<Index> strays;
  for (Index vertex = first_new_; vertex < neighbors.index.rows(); ++vertex) {
    const auto list = neighbors.index.row(vertex);
    const auto old =
        std::find_if(list.begin(), list.end(), [&](Index j) { return j >= 0 && j < first_new_; });
    if (old == list.end()) {
      strays.push_back(vertex);
    } else {
      start_rows[vertex] = row_of_vertex_[*old];
    }
  }
  if (!strays.empty()) {
    const Matrix old_vectors = points_of(similarity::row_numbers(0, first_new_));
    const Neighbors found =
        search_among(*backend_, points_of(strays), old_vectors, Distance::euclidean, 1, search_)
            .neighbors;
    for (Index i = 0; i < std::ssize(strays); ++i)
      start_rows[strays[i]] = row_of_vertex_[found.index(i, 0)];
  }
  Matrix layout = select_rows(song_layout, start_rows);
  umap_extend(*backend_, neighbors, first_new_, options_, seed, layout);
  return layout;
}

// Only edges that touch a new vertex move anything. In a large library with few new vertices,
// nearly all of those are in their own lists and their neighbours'; the other lists are left empty.
Neighbors SongGraph::glyph_neighbors(const Matrix& glyph_space) const {
  const Index vertices = glyph_space.rows();
  const Index k = std::min<Index>(options_.neighbors - 1, vertices - 1);
  constexpr Index most_listed = 4096;  // whose exact search takes about as long as the whole
  if (!is_approximate(search_, vertices, vertices) || first_new_ == 0 ||
      (vertices - first_new_) * k > most_listed) {
    return search_within(*backend_, glyph_space, Distance::euclidean, k, search_).neighbors;
  }
  Neighbors lists{{vertices, k, -1}, {vertices, k, std::numeric_limits<float>::infinity()}};
  const auto fill_lists = [&](std::span<const Index> rows) {
    const Neighbors found =
        nearest(*backend_, select_rows(glyph_space, rows), glyph_space, Distance::euclidean, k + 1);
    set_lists(rows, found, lists);
    return std::set<Index>(found.index.flat().begin(), found.index.flat().end());
  };
  const std::set<Index> met =
      fill_lists(similarity::row_numbers(first_new_, vertices - first_new_));
  fill_lists(std::vector(met.begin(), met.lower_bound(first_new_)));
  return lists;
}

void SongGraph::lay_out(Fit& fit, Progress& progress) const {
  const Matrix components =
      first_new_ == 0 ? pca(*backend_, select_rows(vectors_, row_of_vertex_), 8, enough_for_a_start)
                      : Matrix();
  const auto solve = [&](const Neighbors& neighbors, const auto& points_of, const auto& start,
                         Index dimensions, Matrix& song_layout) {
    Matrix layout = first_new_ > 0
                        ? extended(neighbors, points_of, song_layout, fit.seed)
                        : umap_layout(*backend_, neighbors, start(dimensions), options_, fit.seed);
    if (first_new_ == 0) song_layout = Matrix(std::ssize(vertex_of_row_), dimensions);
    for (const Index row : fit.added) {
      std::copy_n(layout.row(vertex_of_row_[row]).data(), dimensions, song_layout.row(row).data());
    }
    progress.advance();
    return layout;
  };
  const auto features = [&](std::span<const Index> vertices) { return vectors_of(vertices); };
  const auto feature_axes = [&](Index count) {
    return similarity::first_columns(components, count);
  };
  solve(neighbors_, features, feature_axes, 2, fit.layouts.umap2);
  const Matrix glyph_space = solve(neighbors_, features, feature_axes, 8, fit.layouts.umap8);
  // Ordering the glyph space, not the features, puts like glyphs side by side (Musicon, 4.3).
  const auto glyphs = [&](std::span<const Index> vertices) {
    return select_rows(glyph_space, vertices);
  };
  const auto glyph_axes = [&](Index count) { return pca(*backend_, glyph_space, count); };
  solve(glyph_neighbors(glyph_space), glyphs, glyph_axes, 1, fit.layouts.umap1);
}

}  // namespace sonatlas::embedding
