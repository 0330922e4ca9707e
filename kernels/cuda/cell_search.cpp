// The host turns each batch of queries' probes round, into the visits that each cell gets. A cell's
// members are then gathered once for all of them.
#include "kernels/cuda/functors/cells.hpp"
#include "kernels/cuda/search.hpp"
#include "kernels/cuda/selector.hpp"

namespace sonatlas::cuda {
namespace {

class CellBatch {
 public:
  CellBatch(const CellVisits& cells, Index depth)
      : cells_(cells), depth_(depth), visits_to_(cells.starts.size()) {}

  // Takes queries from `first` on, at least one, until their keys and pieces fill `bytes`.
  void plan(Index first, Index most, Index bytes) {
    for (const RowId cell : visited_) visits_to_[cell].clear();
    visited_.clear();
    key_starts.assign(1, 0);
    longest_row = 0;
    Index piece_bytes = 0;
    do {
      piece_bytes += add_query(cells_.probes.row(first + queries()));
    } while (queries() < most && piece_bytes + key_starts.back() * Index{sizeof(Key)} < bytes);
    members.clear();
    visits.clear();
    tiles.clear();
    for (const RowId cell : visited_) add_tiles(cell);
  }

  Index queries() const { return std::ssize(key_starts) - 1; }
  Index pieces() const { return std::ssize(members) / piece_members; }

  std::vector<Index> key_starts;
  Index longest_row = 0;
  std::vector<RowId> members;  // piece after piece
  std::vector<Visit> visits;   // cell after cell
  std::vector<CellTile> tiles;

 private:
  std::span<const RowId> members_of(RowId cell) const {
    return cells_.members.subspan(cells_.starts[cell],
                                  cells_.starts[cell + 1] - cells_.starts[cell]);
  }

  // Returns the bytes of the pieces that no earlier query has visited.
  Index add_query(const RowId* probes) {
    Index keys = key_starts.back();
    Index new_pieces = 0;
    for (const RowId cell : std::span(probes, cells_.probes.cols)) {
      const Index size = std::ssize(members_of(cell));
      if (visits_to_[cell].empty()) {
        visited_.push_back(cell);
        new_pieces += runs_in(size, piece_members);
      }
      visits_to_[cell].push_back(
          {static_cast<std::int32_t>(queries()), static_cast<std::int32_t>(keys)});
      keys += size;
    }
    longest_row = std::max(longest_row, keys - key_starts.back());
    key_starts.push_back(keys);
    return new_pieces * piece_members * depth_ * Index{sizeof(float)};
  }

  void add_tiles(RowId cell) {
    const std::span<const RowId> own = members_of(cell);
    const std::vector<Visit>& guests = visits_to_[cell];
    for_each_run(std::ssize(own), piece_members, [&](Index first_member, Index count) {
      for_each_run(std::ssize(guests), Block::rows, [&](Index first, Index guest_count) {
        tiles.push_back({static_cast<std::int32_t>(pieces()),
                         static_cast<std::int32_t>(first_member),
                         static_cast<std::int32_t>(std::ssize(visits) + first),
                         static_cast<std::int32_t>(guest_count)});
      });
      members.insert(members.end(), own.begin() + first_member, own.begin() + first_member + count);
      members.insert(members.end(), piece_members - count, no_row);
    });
    visits.insert(visits.end(), guests.begin(), guests.end());
  }

  const CellVisits& cells_;
  Index depth_;
  std::vector<std::vector<Visit>> visits_to_;
  std::vector<RowId> visited_;
};

}  // namespace

void search_cells(Resources& on, View<const float> queries, View<const float> table,
                  View<const float> table_bias, const CellVisits& visits, View<RowId> ids,
                  View<float> costs) {
  if (ids.empty()) return;
  CellBatch batch(visits, table.cols);
  for (Index first = 0; first < ids.rows; first += batch.queries()) {
    on.in_tiles(on.queue.batch_bytes(), [&](Index bytes) {
      // Each list needs room too, however few its candidates.
      const Index most = std::max<Index>(bytes / (4 * ids.cols * Index{sizeof(Key)}), 1);
      batch.plan(first, std::min(most, ids.rows - first), bytes);
      const Index count = batch.queries();
      const Index key_count = batch.key_starts.back();
      on.queue.pace(key_count * table.cols);

      Selector selector(ids.cols, batch.longest_row);
      selector.take_room(on.scratch[0], count);
      Key* keys = on.scratch[1].take<Key>(1, key_count).data;
      const View<float> pieces =
          on.scratch[2].take<float>(batch.pieces(), table.cols * piece_members);
      const auto [key_starts, tiles, guests, members] = upload_together(
          on.queue, on.scratch[3], batch.key_starts, batch.tiles, batch.visits, batch.members);

      on.queue.run(pieces.rows, pieces.cols, GatherPieces{table, members, pieces});
      on.queue.run(std::ssize(batch.tiles), piece_lanes,
                   CostCellTiles{queries.row_range(first, count), table_bias.data, members, pieces,
                                 tiles, guests, keys});
      selector.merge(on.queue, RaggedKeys{keys, key_starts},
                     {ids.row_range(first, count), costs.row_range(first, count), true});
    });
  }
}

}  // namespace sonatlas::cuda
