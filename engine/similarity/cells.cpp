#include "engine/similarity/cells.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/similarity/table_rows.hpp"

namespace sonatlas::similarity {
namespace {

constexpr Index samples_a_cell = 16;
constexpr int rounds_of_k_means = 4;
constexpr Index most_kept_cells = 48;

// The mean of each cell's rows. A cell without any keeps its centre.
void move_to_means(const Matrix& rows, std::span<const Index> sample, const Array2<RowId>& cells,
                   Matrix& centres) {
  Array2<double> sums(centres.rows(), centres.cols());
  std::vector<double> counts(centres.rows());
  for (Index i = 0; i < std::ssize(sample); ++i) {
    ++counts[cells(i, 0)];
    for (Index c = 0; c < rows.cols(); ++c) sums(cells(i, 0), c) += rows(sample[i], c);
  }
  for (Index cell = 0; cell < centres.rows(); ++cell) {
    for (Index c = 0; c < rows.cols() && counts[cell] > 0; ++c) {
      centres(cell, c) = static_cast<float>(sums(cell, c) / counts[cell]);
    }
  }
}

// Each cell is followed by the unvisited one that most of its rows have among their next nearest.
std::vector<Index> walk_through_cells(const Array2<RowId>& nearest, std::span<const Index> starts,
                                      std::span<const RowId> members) {
  const Index count = std::ssize(starts) - 1;
  std::vector<Index> turns(count, -1);
  std::vector<float> votes(count);
  for (Index turn = 0, cell = 0; turn < count; ++turn) {
    turns[cell] = turn;
    for (float& vote : votes) vote *= 0.9F;
    for (Index at = starts[cell]; at < starts[cell + 1]; ++at) {
      for (const RowId other : nearest.row(members[at])) ++votes[other];
    }
    for (Index other = 0; other < count; ++other) {
      if (turns[other] < 0 && (turns[cell] >= 0 || votes[other] > votes[cell])) cell = other;
    }
  }
  return turns;
}

}  // namespace

// Larger cells make the search coarser; more cells take longer to choose among.
Index cell_count(Index rows) {
  const double root = std::sqrt(static_cast<double>(rows));
  const double size = std::max({std::min(root, 128.0), root / 2, 1.0});
  return std::max<Index>(static_cast<Index>(static_cast<double>(rows) / size), 1);
}

Centres::Centres(Backend& backend, const Ranking& ranking, Index size)
    : backend_(&backend), ranking_(&ranking), centres_(backend), bias_(backend) {
  Matrix centres = select_rows(*ranking.rows, spread_sample(size, cell_count(size), 1));
  const std::vector<Index> sample = spread_sample(size, samples_a_cell * centres.rows(), 2);
  place(centres);
  for (int round = 0; round < rounds_of_k_means; ++round) {
    move_to_means(*ranking.rows, sample, nearest(sample, 1), centres);
    place(centres);
  }
}

void Centres::place(const Matrix& centres) {
  const Matrix queries = ranking_->queries(centres);
  Matrix bias(1, centres.rows());
  for (Index cell = 0; cell < centres.rows(); ++cell) {
    const std::span<const float> centre = centres.row(cell);
    bias(0, cell) = static_cast<float>(
        std::inner_product(centre.begin(), centre.end(), queries.row(cell).begin(), 0.0) / 2);
  }
  centres_ = to_backend(*backend_, centres);
  bias_ = to_backend(*backend_, bias);
}

Array2<RowId> Centres::nearest(std::span<const Index> rows, Index depth) const {
  Array2<RowId> cells(std::ssize(rows), depth);
  Buffer<float> queries(*backend_);
  Buffer<float> zeros(*backend_);
  Buffer<RowId> ids(*backend_);
  Buffer<float> costs(*backend_);
  in_blocks(rows, search_block_rows, [&](Index first, std::span<const Index> block) {
    const Matrix chosen = ranking_->queries(select_rows(*ranking_->rows, block));
    upload(*backend_, chosen.data(), queries.resize(chosen.rows(), chosen.cols()));
    backend_->fill(zeros.resize(1, chosen.rows()), 0);
    backend_->collection().smallest_costs(queries.view(), zeros.view(), centres_.view(),
                                          bias_.view(), no_self, ids.resize(chosen.rows(), depth),
                                          costs.resize(chosen.rows(), depth));
    download(*backend_, ids.view(), cells.row(first).data());
    backend_->wait();
  });
  return cells;
}

Cells::Cells(Backend& backend, const Ranking& ranking, Index size, Centres centres, Index depth)
    : backend_(&backend),
      ranking_(&ranking),
      centres_(std::move(centres)),
      bias_(backend, 1, size),
      nearest_(
          centres_.nearest(row_numbers(0, ranking.rows->rows()), std::min(depth, most_kept_cells))),
      starts_(count() + 1),
      members_(size) {
  upload(backend, ranking.bias.data(), bias_.view());
  for (Index row = 0; row < size; ++row) ++starts_[cell_of(row)];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (Index row = size - 1; row >= 0; --row) {
    members_[--starts_[cell_of(row)]] = static_cast<RowId>(row);
  }
  turns_ = walk_through_cells(nearest_, starts_, members_);
}

void Cells::sort_by_cell(std::vector<Index>& rows) const {
  std::vector<std::uint64_t> keys(rows.size());
  std::ranges::transform(rows, keys.begin(), [&](Index row) {
    return static_cast<std::uint64_t>(turns_[cell_of(row)]) << 32U |
           static_cast<std::uint64_t>(row);
  });
  std::ranges::sort(keys);
  std::ranges::transform(keys, rows.begin(), [](std::uint64_t key) { return key & 0xffffffffU; });
}

Array2<RowId> Cells::search(std::span<const Index> rows, Index first, Index end, Index k) const {
  const Array2<RowId> probes =
      end <= nearest_.cols() ? select_rows(nearest_, rows) : centres_.nearest(rows, end);
  const Buffer<float> queries =
      to_backend(*backend_, ranking_->queries(select_rows(*ranking_->rows, rows)));
  Buffer<RowId> ids(*backend_, probes.rows(), k);
  Buffer<float> costs(*backend_, probes.rows(), k);
  backend_->collection().smallest_in_cells(
      queries.view(), ranking_->table.row_range(0, bias_.cols()), bias_.view(),
      {starts_, members_, {probes.data() + first, probes.rows(), end - first, probes.cols()}},
      ids.view(), costs.view());
  return to_host(*backend_, ids.view());
}

}  // namespace sonatlas::similarity
