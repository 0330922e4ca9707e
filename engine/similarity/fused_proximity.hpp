// Mutual proximity (Schnitzer, Flexer, Schedl and Widmer 2011): two songs are near when each is
// nearer to the other than most songs are, so no song can be everyone's neighbour.
#pragma once

#include <vector>

#include "kernels/backend.hpp"

namespace sonatlas::similarity {

// A song's squared distances to the collection, taken as normally distributed above zero.
struct DistanceSpread {
  double mean = 0;
  double deviation = 1;
  double impossible = 0;  // the normal distribution's share below zero

  static DistanceSpread of(double mean, double deviation);

  // The share of songs that are nearer than this.
  double share_within(double squared_distance) const;
  // About where the nearest songs lie.
  double near_edge() const { return mean - 2.5 * deviation; }
};

// The chance that some third song is nearer to either of the two than they are to each other.
float mutual_distance(double squared_distance, const DistanceSpread& a, const DistanceSpread& b);

// Between unit vectors a squared distance is 2 - 2 x.y, so its mean and variance over a collection
// follow from the collection's mean and second moments: no pair is ever visited.
class SpreadModel {
 public:
  SpreadModel(Backend& backend, View<const float> unit_vectors);

  // The same vectors on the back end and on the host.
  std::vector<DistanceSpread> spreads(Backend& backend, View<const float> on_backend,
                                      const Matrix& unit_vectors) const;

 private:
  Matrix moments_;  // the mean of y y', and below it the mean of y
};

}  // namespace sonatlas::similarity
