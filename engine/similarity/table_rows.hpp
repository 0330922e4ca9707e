// Small operations on the rows of a table.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "base/array.hpp"

namespace sonatlas::similarity {

// Throws an Error that names the table and the place of the first NaN or infinity.
void require_finite(const Matrix& table, std::string_view name);

Matrix select_rows(const Matrix& table, std::span<const Index> rows);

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
