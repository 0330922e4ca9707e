// UMAP (McInnes, Healy and Melville 2018), with a layout that is the same for any number of
// threads.
#pragma once

#include <cstdint>

#include "engine/embedding/umap_options.hpp"
#include "engine/similarity/neighbors.hpp"

namespace sonatlas::embedding {

constexpr Index max_umap_dimensions = 128;

// Lays out any vectors, by Euclidean or cosine distance. Equal rows get equal coordinates.
Matrix umap(Backend& backend, const Matrix& points, similarity::Distance distance, Index dimensions,
            const UmapOptions& options, std::uint64_t seed);

// Places new points into the layout of `fitted`, which stays as it is. A point's place does not
// depend on the other new points, and one that equals a fitted point gets its coordinates.
Matrix umap_transform(Backend& backend, const Matrix& points, const Matrix& fitted,
                      const Matrix& layout, similarity::Distance distance,
                      const UmapOptions& options, std::uint64_t seed);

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
