// A table on the back end that grows at its end.
#pragma once

#include <algorithm>

#include "kernels/buffer.hpp"

namespace sonatlas::features {

class FrameTable {
 public:
  FrameTable(Backend& backend, Index cols) : backend_(backend), buffer_(backend, 0, cols) {}

  Index rows() const { return rows_; }
  View<float> view() { return buffer_.view().row_range(0, rows_); }

  // The new rows.
  View<float> extend(Index count) {
    if (rows_ + count > buffer_.rows()) {
      Buffer<float> larger(backend_, std::max(rows_ + count, 2 * buffer_.rows()), buffer_.cols());
      const Index size = rows_ * buffer_.cols();
      copy(backend_, view().reshaped(1, size), larger.view().reshaped(1, size));
      buffer_ = std::move(larger);
    }
    rows_ += count;
    return buffer_.view().row_range(rows_ - count, count);
  }

  // Forgets the rows from `rows` on.
  void truncate(Index rows) { rows_ = std::min(rows_, rows); }

 private:
  Backend& backend_;
  Buffer<float> buffer_;
  Index rows_ = 0;
};

}  // namespace sonatlas::features
