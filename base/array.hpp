// Row-major tables in host memory.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace sonatlas {

// Every count, size and position.
using Index = std::int64_t;

template <class T>
class Array2 {
 public:
  Array2() = default;
  Array2(Index rows, Index cols, T value = T{})
      : rows_(rows), cols_(cols), values_(static_cast<std::size_t>(rows * cols), value) {}

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Index size() const { return rows_ * cols_; }
  bool empty() const { return values_.empty(); }

  T* data() { return values_.data(); }
  const T* data() const { return values_.data(); }
  std::span<T> flat() { return values_; }
  std::span<const T> flat() const { return values_; }
  std::span<T> row(Index i) { return flat().subspan(i * cols_, cols_); }
  std::span<const T> row(Index i) const { return flat().subspan(i * cols_, cols_); }
  T& operator()(Index i, Index j) { return values_[i * cols_ + j]; }
  const T& operator()(Index i, Index j) const { return values_[i * cols_ + j]; }

  bool operator==(const Array2&) const = default;

 private:
  Index rows_ = 0;
  Index cols_ = 0;
  std::vector<T> values_;
};

using Matrix = Array2<float>;

}  // namespace sonatlas
