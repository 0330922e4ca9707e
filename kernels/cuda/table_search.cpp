#include <cmath>

#include "kernels/cuda/functors/neighbors.hpp"
#include "kernels/cuda/search.hpp"
#include "kernels/cuda/selector.hpp"

namespace sonatlas::cuda {
namespace {

// A merge has loops as long as a thirty-second of this.
constexpr Index widest_tile = 65536;
// What choosing among values costs for each, in multiply-adds, roughly.
constexpr Index work_to_select = 64;

bool is_same_view(View<const float> a, View<const float> b) {
  return a.data == b.data && a.rows == b.rows && a.cols == b.cols && a.stride == b.stride;
}

}  // namespace

void merge_tile(Resources& on, View<const float> tile, Index first_id, Index self, bool fresh,
                View<RowId> ids, View<float> costs) {
  if (ids.empty()) return;
  const Index width = std::min(tile.cols, widest_tile);
  Selector selector(ids.cols, width);
  Index height = 0;
  // Only this may be tried again: a second merge would list a candidate twice.
  on.in_tiles(on.rows_in_batch(ids.rows, selector.floats_a_row()), [&](Index rows) {
    selector.take_room(on.scratch[0], rows);
    height = rows;
  });
  for_each_run(ids.rows, height, [&](Index row, Index rows) {
    for (Index col = 0; col == 0 || col < tile.cols; col += widest_tile) {
      const View<const float> part =
          tile.row_range(row, rows).col_range(col, std::min(width, tile.cols - col));
      on.queue.pace(part.size() * work_to_select);
      selector.merge(on.queue, TileRows{part, nullptr, nullptr, first_id + col, self + row},
                     {ids.row_range(row, rows), costs.row_range(row, rows), fresh && col == 0});
    }
  });
}

// A table that is searched for its own rows has square tiles, of which only those from the diagonal
// on are computed. Each serves the lists of its rows and of its columns.
void search_table(Resources& on, View<const float> queries, View<const float> query_bias,
                  View<const float> table, View<const float> table_bias, Index self,
                  View<RowId> ids, View<float> costs) {
  if (ids.empty()) return;
  if (table.rows == 0) return merge_tile(on, {}, 0, self, true, ids, costs);
  const bool own = self == 0 && is_same_view(queries, table) && query_bias.data == table_bias.data;
  const Index batch_floats = on.queue.batch_bytes() / Index{sizeof(float)};
  on.in_tiles(std::min(batch_floats, queries.rows * table.rows), [&](Index floats) {
    const auto side = static_cast<Index>(std::sqrt(static_cast<double>(floats)));
    const Index width =
        even_run(table.rows, std::min(own ? side : std::max(side, floats / ids.rows), widest_tile));
    Selector selector(ids.cols, width);
    const Index most_lists = on.rows_in_batch(ids.rows, selector.floats_a_row());
    const Index height = own ? width : even_run(ids.rows, std::min(floats / width, most_lists));
    const View<float> room = on.scratch[1].take<float>(height, width);
    selector.take_room(on.scratch[0], height);
    const auto lists = [&](Index first, Index count, bool fresh) {
      return Lists{ids.row_range(first, count), costs.row_range(first, count), fresh};
    };
    for_each_run(ids.rows, height, [&](Index row, Index rows) {
      for_each_run(table.rows, width, [&](Index col, Index cols) {
        if (own && col < row) return;
        const View<float> products = room.reshaped(rows, cols);
        on.queue.pace(products.size() * (table.cols + work_to_select));
        if (own && col == row) {
          on.blas.lower_products(table.row_range(row, rows), products);
          on.queue.run(rows, cols, MirrorLower{products});
        } else {
          on.blas.multiply(queries.row_range(row, rows), table.row_range(col, cols), products,
                           {.transpose_b = true});
        }
        const float* row_bias = query_bias.data + row;
        const float* col_bias = table_bias.data + col;
        selector.merge(on.queue, TileRows{products, row_bias, col_bias, col, self + row},
                       lists(row, rows, col == 0));
        if (!own || col == row) return;
        selector.merge(on.queue, TileColumns{products, col_bias, row_bias, row, no_self},
                       lists(col, cols, row == 0));
      });
    });
  });
}

}  // namespace sonatlas::cuda
