// How UMAP's similarity falls with distance in the layout.
#pragma once

namespace sonatlas::embedding {

// 1 / (1 + a distance^(2 b))
struct SimilarityCurve {
  double a = 1;
  double b = 1;
};

// The least-squares fit, over three spreads, to a similarity that is 1 up to `min_distance` and
// then falls as exp(-(distance - min_distance) / spread).
SimilarityCurve fit_similarity_curve(double min_distance, double spread);

}  // namespace sonatlas::embedding
