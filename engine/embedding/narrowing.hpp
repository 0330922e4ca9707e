// Anyone's vectors, of any size, to floats that keep their shape.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "engine/similarity/neighbors.hpp"

namespace sonatlas::embedding {

// Finite, and not empty.
using AnyVectors = std::variant<Matrix, Array2<double>>;

// Floats hold seven digits, and their squares a narrow range. So a large offset is taken off, and
// an extreme size is scaled by a power of two, in double. Ordinary vectors are only rounded.
class Narrowing {
 public:
  // What becomes of the few rows that lie so far out that the rest would be one point. UMAP needs
  // only their direction; a linear method would be wrong without their size.
  enum class FarRows : std::uint8_t { draw_in, refuse };

  Narrowing(const AnyVectors& vectors, similarity::Distance distance, FarRows far_rows);

  // Of the fitted vectors, or of others as wide. For the cosine distance, rows become unit vectors.
  Matrix narrow(AnyVectors vectors) const;
  // To use on the result. Directions that nearly agree are compared as points on their sphere.
  similarity::Distance distance() const { return distance_; }
  // Coordinates made by a linear method, at the vectors' own scale: in double if floats cannot hold
  // them. Throws Error if doubles cannot either.
  AnyVectors widen(Matrix coordinates) const;
  // For the user, or empty.
  const std::string& warning() const { return warning_; }

 private:
  struct Cell {
    double size = 0;  // half its distance from the origin, which cannot overflow
    Index column = 0;
  };

  template <class T>
  std::vector<Cell> centre(const Array2<T>& vectors);
  template <class T>
  void read_row(std::span<const T> row, std::span<double> values) const;
  Cell farthest_cell(std::span<const double> values) const;

  similarity::Distance distance_;
  bool by_direction_;
  std::vector<double> origin_;
  int exponent_ = 0;
  double reach_ = 0;  // the largest Cell::size that is kept; 0 for any
  std::string warning_;
};

}  // namespace sonatlas::embedding
