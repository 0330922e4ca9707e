#include "engine/similarity/shifted_rows.hpp"

#include "engine/similarity/table_rows.hpp"
#include "kernels/buffer.hpp"

namespace sonatlas::similarity {

std::vector<double> upload_shifted(Backend& backend, const Matrix& table,
                                   std::span<const Index> rows, std::span<const double> origin,
                                   double scale, View<float> out) {
  constexpr Index block_rows = 2048;
  std::vector<double> squares(rows.size());
  Matrix block(std::min(std::ssize(rows), block_rows), table.cols());
  in_blocks(rows, block_rows, [&](Index first, std::span<const Index> some) {
    parallel_for(std::ssize(some), [&](Index i) {
      squares[first + i] = shift_row(table.row(some[i]), origin, scale, block.row(i));
    });
    upload(backend, block.data(), out.row_range(first, std::ssize(some)));
  });
  return squares;
}

}  // namespace sonatlas::similarity
