// Device code for the costs between queries and the members of the cells that they visit.
#pragma once

#include "kernels/cuda/functors/block.hpp"
#include "kernels/cuda/functors/selection.hpp"

namespace sonatlas::cuda {

// Cells are cut into pieces of this many members, and the last is filled with no_row.
constexpr Index piece_lanes = 16;
constexpr Index piece_members = piece_lanes * Block::cols;

struct Visit {
  std::int32_t query;
  std::int32_t first_key;  // the place of the cell's first member among all keys
};

// One piece of a cell, and up to Block::rows visits to that cell.
struct CellTile {
  std::int32_t piece;
  std::int32_t first_member;  // within the cell
  std::int32_t first_visit;
  std::int32_t visits;
};

// Lays each piece's members side by side, a row for each column of the table. Grid: `pieces`.
struct GatherPieces {
  View<const float> table;
  const RowId* members;
  View<float> pieces;

  SONATLAS_DEVICE void operator()(Index piece, Index place) const {
    const RowId id = members[piece * piece_members + place % piece_members];
    pieces.row(piece)[place] = id == no_row ? 0 : table.row(id)[place / piece_members];
  }
};

// Each pair is summed in the order of the columns, so its bits do not depend on its tile.
// Grid: tiles x piece_lanes.
struct CostCellTiles {
  View<const float> queries;
  const float* table_bias;
  const RowId* members;
  View<const float> pieces;
  const CellTile* tiles;
  const Visit* visits;
  Key* keys;

  SONATLAS_DEVICE void operator()(Index t, Index lane) const {
    const CellTile tile = tiles[t];
    const Visit* own = visits + tile.first_visit;
    std::array<const float*, Block::rows> rows{};
    SONATLAS_UNROLL
    for (int r = 0; r < Block::rows; ++r) rows[r] = queries.row(own[r < tile.visits ? r : 0].query);
    Block block;
    const float* values = pieces.row(tile.piece) + lane;
    for (Index k = 0; turn(k < queries.cols); ++k, values += piece_members) {
      block.add([&](int r) { return rows[r][k]; }, [&](int c) { return values[c * piece_lanes]; });
    }
    SONATLAS_UNROLL
    for (int c = 0; c < Block::cols; ++c) {
      const Index member = lane + c * piece_lanes;
      const RowId id = members[tile.piece * piece_members + member];
      SONATLAS_UNROLL
      for (int r = 0; r < Block::rows; ++r) {
        if (id == no_row || r >= tile.visits) continue;
        keys[own[r].first_key + tile.first_member + member] =
            make_key(table_bias[id] - block.sums[r][c], id);
      }
    }
  }
};

}  // namespace sonatlas::cuda
