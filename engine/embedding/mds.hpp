// Classical multidimensional scaling (Torgerson 1952), exact or through landmarks.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "engine/embedding/mds_options.hpp"
#include "engine/similarity/neighbors.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::embedding {

struct MdsResult {
  // Each column's largest entry is positive. A column whose eigenvalue is not positive is zero.
  Matrix coordinates;
  std::vector<double> eigenvalues;  // one a column, largest first
};

// From a symmetric matrix of distances with a zero diagonal, on the back end or in host memory.
// Only the second checks that it is one.
MdsResult classical_mds(Backend& backend, View<const float> distances, Index dimensions);
MdsResult classical_mds(Backend& backend, const Matrix& distances, Index dimensions);

// Fills rows x landmarks distances.
using DistancesToLandmarks = std::function<void(std::span<const Index> rows, View<float> out)>;
// Prepares to measure any rows against these.
using DistanceSource = std::function<DistancesToLandmarks(std::span<const Index> landmarks)>;

// Between the rows of `points`, which must outlive the source.
DistanceSource cosine_distances(Backend& backend, const Matrix& points);

// Scales `landmarks` evenly spread rows exactly, and places the others by their distances to those
// (de Silva and Tenenbaum 2004).
Matrix landmark_mds(Backend& backend, const DistanceSource& source, Index rows, Index landmarks,
                    Index dimensions);

// Fills the `added` rows of `coordinates` in the same way, with landmarks from the `placed` rows.
void extend_mds(Backend& backend, const DistanceSource& source, std::span<const Index> placed,
                std::span<const Index> added, Index landmarks, Matrix& coordinates);

// How many of `rows` points to scale exactly within `memory_bytes`: all of them, or landmarks.
Index mds_landmark_count(Index rows, const MdsOptions& options, Index memory_bytes);

// Of any vectors, by Euclidean or cosine distance. Equal rows get equal coordinates.
Matrix mds_of_points(Backend& backend, const Matrix& points, similarity::Distance distance,
                     Index dimensions, const MdsOptions& options, Index memory_bytes);

}  // namespace sonatlas::embedding
