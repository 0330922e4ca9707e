// Songs as unit vectors whose dot product fuses all of their features.
#pragma once

#include <vector>

#include "engine/similarity/metric.hpp"

namespace sonatlas::similarity {

// Centres and scales fitted to a collection. They then apply to any song.
class Fusion {
 public:
  // `neural_share` is 1 for the learned vectors alone. Songs without them use the descriptor alone.
  Fusion(const SongFeatures& collection, double neural_share);

  // Throws Error when the songs' features are of another kind than the collection's.
  Matrix operator()(const SongFeatures& songs) const;

 private:
  // One table's columns: (x - center) scale, and then `anchor` as one more, to a length of
  // `length`.
  struct Source {
    std::vector<float> center;
    std::vector<float> scale;
    float anchor = 0;
    float length = 0;

    Index cols() const { return center.empty() ? 0 : std::ssize(center) + 1; }
    void apply(std::span<const float> in, std::span<float> out) const;
  };

  Source descriptor_;
  Source neural_;
};

}  // namespace sonatlas::similarity
