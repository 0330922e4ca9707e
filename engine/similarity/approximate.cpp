#include "engine/similarity/approximate.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "engine/similarity/cells.hpp"
#include "engine/similarity/links.hpp"
#include "engine/similarity/neighbor_lists.hpp"
#include "engine/similarity/recall.hpp"
#include "engine/similarity/table_rows.hpp"

namespace sonatlas::similarity {
namespace {

// A sample's recall is within about 0.005 of the whole's, hence the margin over the least.
constexpr double least_recall = 0.95;

struct Aim {
  double recall;
  double from_cells;  // by the first visits; offers both ways and links find the rest for less
};
constexpr Aim aim_of_lists{0.97, 0.95};
constexpr Aim aim_of_layouts{0.85, 0.83};
constexpr Aim aim_from_outside{0.97, 0.98};

// An exact search measures half of all pairs, and each for less.
constexpr double most_visited_share = 0.3;

// Every row once, in patches that grow outwards along the lists.
std::vector<Index> walk_through_lists(const Array2<RowId>& lists) {
  constexpr std::size_t patch_rows = 512;
  std::vector<Index> order;
  std::vector<bool> is_met(lists.rows());
  const auto meet = [&](Index row) {
    if (row < 0 || row >= lists.rows() || is_met[row]) return;
    is_met[row] = true;
    order.push_back(row);
  };
  for (Index seed = 0; seed < lists.rows(); ++seed) {
    const std::size_t start = order.size();
    meet(seed);
    for (std::size_t at = start; at < order.size() && order.size() < start + patch_rows; ++at) {
      for (const RowId other : lists.row(order[at])) meet(other);
    }
  }
  return order;
}

class ApproximateSearch {
 public:
  ApproximateSearch(Backend& backend, SearchSpace& space, Index k, Index first_query, Index end,
                    Purpose purpose)
      : backend_(backend),
        space_(space),
        k_(k),
        within_(first_query == 0),
        is_judged_(purpose == Purpose::lists),
        aim_(!within_ ? aim_from_outside : (is_judged_ ? aim_of_lists : aim_of_layouts)),
        queries_(row_numbers(first_query, end - first_query)),
        lists_(end, k),
        steering_(space, queries_, RecallSample::steering, k),
        judging_(space, queries_, RecallSample::judging, k) {}

  // Lists that share rows are measured together, while those are in the cache.
  void start_from(const Array2<RowId>& known) {
    in_blocks(walk_through_lists(known), search_block_rows,
              [&](Index /*first*/, std::span<const Index> rows) {
                Array2<RowId> ids = select_rows(known, rows);
                measure(rows, ids, false);
              });
  }

  std::optional<Found> run() && {
    const std::vector<Index> unknown = with_short_lists();
    const bool renews = unknown.size() < queries_.size();
    Index searched = std::ssize(unknown);
    // Dealing the rows into cells is as much work as an exact search for one row a cell.
    if (renews && searched <= 2 * cell_count(space_.size())) {
      search_exactly(unknown);
    } else if (!visit_more_cells(unknown)) {
      return std::nullopt;
    }
    if (!renews || judging_.recall(lists_.all()) < least_recall) {
      if (renews) forget_cells();
      if (!improve()) return std::nullopt;
      searched = std::ssize(queries_);
    }
    search_exactly(with_short_lists());
    SearchReport report{.approximate = true, .searched = searched};
    if (is_judged_) {
      report.recall = judging_.recall(lists_.all());
      report.sample = std::ssize(judging_.rows());
    }
    Neighbors all = std::move(lists_).take();
    if (within_) return Found{std::move(all), report};
    std::ranges::sort(queries_);
    return Found{{select_rows(all.index, queries_), select_rows(all.distance, queries_)}, report};
  }

 private:
  double recall() { return steering_.recall(lists_.all()); }

  std::vector<Index> with_short_lists() const {
    std::vector<Index> rows;
    std::ranges::copy_if(queries_, std::back_inserter(rows),
                         [&](Index row) { return !lists_.is_full(row); });
    return rows;
  }

  void measure(std::span<const Index> rows, Array2<RowId>& ids, bool both_ways) {
    for (Index i = 0; i < ids.rows(); ++i) {
      for (RowId& id : ids.row(i)) {
        if (id < 0 || id >= space_.size()) id = static_cast<RowId>(rows[i]);
      }
    }
    const Matrix distances = space_.distances(rows, ids);
    lists_.offer(rows, ids, distances);
    if (both_ways) lists_.offer_back(rows, ids, distances);
  }

  // A row can belong in the list of one that is far down its own.
  void search_exactly(std::span<const Index> all_rows) {
    const Index k = std::min(within_ ? 4 * k_ : k_, space_.size() - (within_ ? 1 : 0));
    in_blocks(all_rows, search_block_rows, [&](Index /*first*/, std::span<const Index> rows) {
      Array2<RowId> ids = space_.exact_candidates(rows, k);
      measure(rows, ids, within_);
    });
  }

  // How many of its nearest cells a row must visit to meet that share of its true neighbours.
  Index cells_to_visit(const Centres& centres, double share) {
    const std::span<const Index> rows = steering_.rows();
    const Array2<RowId>& truth = steering_.truth().index;
    const std::span<const RowId> neighbors = truth.flat();
    const Array2<RowId> homes =
        centres.nearest(std::vector<Index>(neighbors.begin(), neighbors.end()), 1);
    const Array2<RowId> order =
        centres.nearest(rows, std::min(most_visited() + 1, centres.count()));
    std::vector<Index> places;
    for (Index n = 0; n < homes.rows(); ++n) {
      const std::span<const RowId> cells = order.row(n / truth.cols());
      places.push_back(std::ranges::find(cells, homes(n, 0)) - cells.begin());
    }
    return count_holding(std::move(places), share);
  }

  Index most_visited() const {
    return static_cast<Index>(most_visited_share * static_cast<double>(cell_count(space_.size())));
  }

  void forget_cells() {
    cells_.reset();
    visited_ = 0;
  }

  // As many as the sample asks for, and later twice as many each time. False if that is too many.
  bool visit_more_cells(std::vector<Index> all_rows) {
    const Ranking& ranking = space_.ranking();
    Index end = 2 * visited_;
    if (!cells_) {
      Centres centres(backend_, ranking, space_.size());
      end = std::max<Index>(2, cells_to_visit(centres, aim_.from_cells));
      if (end > most_visited()) return false;
      cells_.emplace(backend_, ranking, space_.size(), std::move(centres), end);
      cells_->sort_by_cell(queries_);
    }
    if (end > most_visited()) return false;
    cells_->sort_by_cell(all_rows);
    const Index listed = std::max(k_ + 1, steering_.costs_to_list());
    // A cell is fetched once for each block that visits it.
    const Index block_rows =
        std::clamp(space_.size() / 4, 2 * search_block_rows, 8 * search_block_rows);
    in_blocks(all_rows, block_rows, [&](Index /*first*/, std::span<const Index> rows) {
      Array2<RowId> ids = cells_->search(rows, visited_, end, listed);
      measure(rows, ids, within_);
    });
    visited_ = end;
    log::debug("search: {} of {} cells give a recall of {:.3f}", end, cells_->count(), recall());
    return true;
  }

  void follow_links() {
    links_ = Links(lists_.all(), links_ ? &*links_ : nullptr);
    in_blocks(queries_, search_block_rows, [&](Index /*first*/, std::span<const Index> rows) {
      Array2<RowId> ids = links_->candidates(rows, lists_.all(), cells_ ? &*cells_ : nullptr);
      measure(rows, ids, true);
    });
    log::debug("search: links give a recall of {:.3f}", recall());
  }

  // Follows links while they find a fair part of what is missing, and otherwise visits more cells.
  bool improve() {
    for (bool links_pay = within_; recall() < aim_.recall;) {
      const double before = recall();
      if (links_pay) {
        follow_links();
        links_pay = recall() - before > (1 - before) / 4;
      } else {
        if (!visit_more_cells(queries_)) return false;
        links_pay = within_;
      }
    }
    return true;
  }

  Backend& backend_;
  SearchSpace& space_;
  Index k_;
  bool within_;
  bool is_judged_;
  Aim aim_;
  std::vector<Index> queries_;
  NeighborLists lists_;
  RecallSample steering_;
  RecallSample judging_;
  std::optional<Cells> cells_;
  Index visited_ = 0;
  std::optional<Links> links_;
};

}  // namespace

std::optional<Found> approximate_within(Backend& backend, SearchSpace& space, Index k,
                                        Purpose purpose, const Array2<RowId>& known) {
  ApproximateSearch search(backend, space, k, 0, space.size(), purpose);
  if (known.rows() == space.size()) search.start_from(known);
  return std::move(search).run();
}

std::optional<Found> approximate_outside(Backend& backend, SearchSpace& space, Index k) {
  return ApproximateSearch(backend, space, k, space.size(), space.ranking().rows->rows(),
                           Purpose::lists)
      .run();
}

}  // namespace sonatlas::similarity
