// Typed, shaped windows on a back end's memory.
#pragma once

#include <span>
#include <type_traits>

#include "base/array.hpp"

namespace sonatlas {

// A row-major table that belongs to a back end. Only that back end may follow `data`: on a GPU it
// is a device address.
template <class T>
struct View {
  T* data = nullptr;
  Index rows = 0;
  Index cols = 0;
  Index stride = 0;  // elements from one row to the next

  Index size() const { return rows * cols; }
  bool empty() const { return size() == 0; }
  bool contiguous() const { return stride == cols || rows <= 1; }
  constexpr T* row(Index i) const { return data + i * stride; }
  View row_range(Index first, Index count) const { return {row(first), count, cols, stride}; }
  View col_range(Index first, Index count) const { return {data + first, rows, count, stride}; }
  // The leading elements of a contiguous view, in another shape.
  View reshaped(Index new_rows, Index new_cols) const {
    return {data, new_rows, new_cols, new_cols};
  }

  operator View<const T>() const  // NOLINT(google-explicit-constructor): as T* gives const T*
  {
    return {data, rows, cols, stride};
  }
};

// One song's rows in a table that holds the frames of a whole batch.
struct Segment {
  Index first = 0;
  Index count = 0;
};

// In host memory, in rising order, without overlap. There may be gaps between them.
using Segments = std::span<const Segment>;

}  // namespace sonatlas
