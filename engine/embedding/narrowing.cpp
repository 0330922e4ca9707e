#include "engine/embedding/narrowing.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/error.hpp"
#include "base/numbers.hpp"
#include "base/parallel.hpp"
#include "base/text.hpp"
#include "engine/similarity/table_rows.hpp"

namespace sonatlas::embedding {
namespace {

// All in units of a typical row's distance from the middle.
constexpr double harmless_offset = 64;
constexpr double drawn_in_reach = 1e3;
constexpr double precise_reach = 1e4;

constexpr int harmless_exponent = 20;

double median_of(std::vector<double> values) { return median_in_place(values); }

// Calls visit(row number, scratch for its values).
template <class Visit>
void for_each_vector(Index rows, Index cols, const Visit& visit) {
  constexpr Index block = 256;
  parallel_for((rows + block - 1) / block, [&](Index part) {
    std::vector<double> values(cols);
    for (Index i = part * block; i < std::min(rows, (part + 1) * block); ++i) visit(i, values);
  });
}

}  // namespace

template <class T>
void Narrowing::read_row(std::span<const T> row, std::span<double> values) const {
  std::ranges::copy(row, values.begin());
  const double largest = by_direction_ ? largest_magnitude(row) : 0;
  if (largest == 0) return;
  for (double& value : values) value /= largest;
  const double length = std::sqrt(similarity::squared_length<double>(values));
  for (double& value : values) value /= length;
}

Narrowing::Cell Narrowing::farthest_cell(std::span<const double> values) const {
  Cell farthest;
  for (Index c = 0; c < std::ssize(values); ++c) {
    const double size = std::abs(values[c] / 2 - origin_[c] / 2);
    if (size > farthest.size) farthest = {size, c};
  }
  return farthest;
}

// Puts the origin at the medians of a sample, and gives each row's farthest cell.
template <class T>
std::vector<Narrowing::Cell> Narrowing::centre(const Array2<T>& vectors) {
  const std::vector<Index> sample = similarity::spread_sample(vectors.rows(), 255, 1);
  Array2<double> sampled(std::ssize(sample), vectors.cols());
  for (Index i = 0; i < sampled.rows(); ++i) read_row(vectors.row(sample[i]), sampled.row(i));
  for (Index c = 0; c < vectors.cols(); ++c) {
    std::vector<double> column(sampled.rows());
    for (Index i = 0; i < sampled.rows(); ++i) column[i] = sampled(i, c);
    origin_.push_back(median_of(std::move(column)));
  }
  std::vector<Cell> cells(vectors.rows());
  for_each_vector(vectors.rows(), vectors.cols(), [&](Index i, std::span<double> values) {
    read_row(vectors.row(i), values);
    cells[i] = farthest_cell(values);
  });
  return cells;
}

Narrowing::Narrowing(const AnyVectors& vectors, similarity::Distance distance, FarRows far_rows)
    : distance_(distance), by_direction_(distance == similarity::Distance::cosine) {
  const std::vector<Cell> cells =
      std::visit([&](const auto& table) { return centre(table); }, vectors);
  std::vector<double> sizes;
  for (const Cell& cell : cells) {
    if (cell.size > 0) sizes.push_back(cell.size);
  }
  const double typical = median_of(sizes);
  const auto count_beyond = [&](double reach) {
    return std::ranges::count_if(sizes, [&](double size) { return size / reach > typical; });
  };
  const bool offset = largest_magnitude(origin_) / harmless_offset > typical;
  if (by_direction_ && (!offset || typical == 0)) {
    std::ranges::fill(origin_, 0);
    return;
  }
  distance_ = similarity::Distance::euclidean;

  const Index row = std::ranges::max_element(cells, {}, &Cell::size) - cells.begin();
  const auto value = [&](const auto& table) -> double { return table(row, cells[row].column); };
  const std::string cell =
      fmt::format("row {}, column {} is {:g}", row, cells[row].column, std::visit(value, vectors));
  const bool draws_in = far_rows == FarRows::draw_in;
  const Index far = count_beyond(draws_in ? drawn_in_reach : precise_reach);
  if (far > 0 && far <= std::max<Index>(std::ssize(cells) / 20, 1)) {
    if (!draws_in)
      fail("{}, so far out that the other rows would be lost; mend or remove it", cell);
    reach_ = drawn_in_reach * typical;
    warning_ = fmt::format("{}, far from the rest; drew in {}", cell, counted(far, "such row"));
  } else if (count_beyond(precise_reach) > 0) {
    warning_ = fmt::format(
        "{}, and many rows are as far from the rest, whose detail may be lost; scale the columns, "
        "or take logarithms",
        cell);
  }
  const double largest = reach_ > 0 ? reach_ : cells[row].size;
  if (largest > 0 && std::abs(std::ilogb(largest)) > harmless_exponent) {
    exponent_ = -std::ilogb(largest);
  }
  if (!offset && reach_ == 0) std::ranges::fill(origin_, 0);
}

Matrix Narrowing::narrow(AnyVectors vectors) const {
  const bool is_plain =
      !by_direction_ && exponent_ == 0 && reach_ == 0 && largest_magnitude(origin_) == 0;
  if (Matrix* floats = std::get_if<Matrix>(&vectors); floats != nullptr && is_plain) {
    return std::move(*floats);
  }
  // Vectors other than the fitted ones may lie anywhere.
  const double reach = reach_ > 0 ? reach_ : std::ldexp(1.0, 2 * harmless_exponent - exponent_);
  const auto narrowed = [&](const auto& table) {
    Matrix result(table.rows(), table.cols());
    for_each_vector(table.rows(), table.cols(), [&](Index i, std::span<double> values) {
      read_row(table.row(i), values);
      const double size = farthest_cell(values).size;
      for (Index c = 0; c < table.cols(); ++c) {
        double half = values[c] / 2 - origin_[c] / 2;
        if (size > reach) half = half / size * reach;
        result(i, c) =
            static_cast<float>(exponent_ == 0 ? 2 * half : std::ldexp(half, exponent_ + 1));
      }
    });
    return result;
  };
  return std::visit(narrowed, vectors);
}

AnyVectors Narrowing::widen(Matrix coordinates) const {
  if (exponent_ == 0) return coordinates;
  const double largest = std::ldexp(double{largest_magnitude(coordinates.flat())}, -exponent_);
  if (!std::isfinite(largest))
    fail("the result is too large for a 64-bit float; scale the vectors down");
  using Limits = std::numeric_limits<float>;
  const auto scaled = [&]<class T>(Array2<T> result) {
    std::ranges::transform(coordinates.flat(), result.data(), [&](double value) {
      return static_cast<T>(std::ldexp(value, -exponent_));
    });
    return result;
  };
  if (largest <= Limits::max() && largest >= Limits::min() / Limits::epsilon()) {
    return scaled(Matrix(coordinates.rows(), coordinates.cols()));
  }
  return scaled(Array2<double>(coordinates.rows(), coordinates.cols()));
}

}  // namespace sonatlas::embedding
