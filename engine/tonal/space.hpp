// Lerdahl's harmonies as points, two ways (Burgoyne and Saul 2005).
#pragma once

#include <utility>
#include <vector>

#include "engine/tonal/lerdahl.hpp"

namespace sonatlas::tonal {

// Axes come by falling variance. Where two have the same, they are turned so that the tonic of C
// major lies on the second, and that of G major on the positive side of the first.
struct HarmonyEmbedding {
  Array2<double> coordinates;    // a row for each harmony, a column for each positive eigenvalue
  std::vector<double> variance;  // each axis's share

  double variance_in(int dimensions) const;
  int dimensions_for(double share) const;
};

// Classical multidimensional scaling. The rows' distances are the paper's Euclideanised ones.
HarmonyEmbedding scale_harmonies(const Array2<double>& distances);

// The two harmonies of a distance that unfolding keeps; the first has the lower number.
using Lock = std::pair<int, int>;

struct Unfolding {
  HarmonyEmbedding embedding;
  std::vector<Lock> locks;
  int components = 0;           // of the neighbourhood graph
  int joining_locks = 0;        // how many of the locks were added to connect it
  double worst_lock_error = 0;  // in units of distance
};

constexpr int most_unfolding_neighbors = 16;

// Maximum variance unfolding (Weinberger and Saul 2004) of the scaled harmonies. It locks the
// distances among each harmony and its nearest `neighbors`, with any that tie with the last. While
// these leave separate components, the shortest distances between components are locked too.
Unfolding unfold_harmonies(const HarmonyEmbedding& scaled, int neighbors);

}  // namespace sonatlas::tonal
