// Small operations on the rows of a table.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <span>
#include <string_view>
#include <vector>

#include "base/array.hpp"
#include "base/parallel.hpp"

namespace sonatlas::similarity {

// Throws an Error that names the table and the place of the first NaN or infinity.
void require_finite(const Matrix& table, std::string_view name);

template <class T>
Array2<T> select_rows(const Array2<T>& table, std::span<const Index> rows) {
  Array2<T> selected(std::ssize(rows), table.cols());
  parallel_for(selected.rows(), [&](Index i) {
    std::copy_n(table.row(rows[i]).data(), table.cols(), selected.row(i).data());
  });
  return selected;
}

template <class T>
Array2<T> first_columns(const Array2<T>& table, Index count) {
  Array2<T> part(table.rows(), std::min(count, table.cols()));
  for (Index i = 0; i < part.rows(); ++i) {
    std::copy_n(table.row(i).data(), part.cols(), part.row(i).data());
  }
  return part;
}

// first, first + 1, and so on.
std::vector<Index> row_numbers(Index first, Index count);

// Row numbers, one from each of `count` equal runs, but not at a fixed step, which could meet a
// period in the rows.
std::vector<Index> spread_sample(Index rows, Index count, std::uint64_t seed);

// Queries of one call to a back end: enough to fill a GPU, and to share each cell of a search.
constexpr Index search_block_rows = 16384;

// Calls body(place of its first, block) for each run of the rows. Throws Interrupted between them.
void in_blocks(std::span<const Index> rows, Index block_rows,
               const std::function<void(Index, std::span<const Index>)>& body);

template <class T>
double squared_length(std::span<const T> row) {
  return std::transform_reduce(row.begin(), row.end(), 0.0, std::plus(),
                               [](double value) { return value * value; });
}

// out = (row - origin) scale. Returns its squared length.
double shift_row(std::span<const float> row, std::span<const double> origin, double scale,
                 std::span<float> out);

// Of length one; a zero row stays zero.
Matrix normalized_rows(const Matrix& table);

std::vector<double> column_averages(const Matrix& table);

// The power of two that brings the largest magnitude near one. Scaling by it rounds nothing, and
// keeps squares from overflowing or vanishing.
double safe_scale(const Matrix& table);

// Rows that hold the same values in each of some tables. Empty tables are ignored.
class EqualRows {
 public:
  explicit EqualRows(const std::vector<const Matrix*>& tables);

  // The first row of each group, in rising order.
  const std::vector<Index>& firsts() const { return firsts_; }
  // For each row, its group's place in firsts().
  const std::vector<Index>& groups() const { return groups_; }
  bool all_distinct() const { return firsts_.size() == groups_.size(); }

  // Gives each row the values of its group's first.
  void equalize(Matrix& values) const;

 private:
  std::vector<Index> firsts_;
  std::vector<Index> groups_;
};

}  // namespace sonatlas::similarity
