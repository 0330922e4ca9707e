// UMAP (McInnes, Healy and Melville 2018), with a layout that is the same for any number of
// threads.
#pragma once

#include <cstdint>

#include "engine/embedding/umap_options.hpp"
#include "engine/similarity/search.hpp"

namespace sonatlas::embedding {

constexpr Index max_umap_dimensions = 128;

// Lays out any vectors, by Euclidean or cosine distance. Equal rows get equal coordinates.
Matrix umap(Backend& backend, const Matrix& points, similarity::Distance distance, Index dimensions,
            const UmapOptions& options, std::uint64_t seed,
            similarity::Search search = similarity::Search::automatic);

// Places new points into the layout of `fitted`, which stays as it is. A point that equals a fitted
// one gets its coordinates. With an exact search, its place does not depend on the other new
// points.
Matrix umap_transform(Backend& backend, const Matrix& points, const Matrix& fitted,
                      const Matrix& layout, similarity::Distance distance,
                      const UmapOptions& options, std::uint64_t seed,
                      similarity::Search search = similarity::Search::automatic);

// From neighbours by any metric, among which no two points are equal. A list may end in the index
// -1 at an infinite distance. `start` has one column a dimension and any scale: principal
// components serve well.
Matrix umap_layout(Backend& backend, const similarity::Neighbors& neighbors, const Matrix& start,
                   const UmapOptions& options, std::uint64_t seed);

// Moves only the rows of `layout` from `first_new` on, starting from where they are. Unlike in
// umap_transform(), new points also attract each other, so a new album can form its own cluster.
void umap_extend(Backend& backend, const similarity::Neighbors& neighbors, Index first_new,
                 const UmapOptions& options, std::uint64_t seed, Matrix& layout);

}  // namespace sonatlas::embedding
