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

// Places points by their distances to landmarks whose coordinates are known (Gower 1968; de Silva
// and Tenenbaum 2004). The landmarks may be any part of an existing layout.
class MdsPlacer {
 public:
  MdsPlacer(Backend& backend, View<const float> between_landmarks, const Matrix& coordinates);

  // `distances` is points x landmarks.
  Matrix place(View<const float> distances) const;

 private:
  Backend* backend_;
  Matrix weights_;  // dimensions x landmarks, applied to squared distances
  std::vector<double> origin_;
};

// How many of `rows` points to scale exactly within `memory_bytes`: all of them, or landmarks.
Index mds_landmark_count(Index rows, const MdsOptions& options, Index memory_bytes);

// Of any vectors, by Euclidean or cosine distance. Equal rows get equal coordinates.
Matrix mds_of_points(Backend& backend, const Matrix& points, similarity::Distance distance,
                     Index dimensions, const MdsOptions& options, Index memory_bytes);

}  // namespace sonatlas::embedding
