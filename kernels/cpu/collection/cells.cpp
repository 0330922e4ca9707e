// The search in cells: each cell meets all of its visitors in one matrix product.
#include <algorithm>
#include <numeric>
#include <vector>

#include "base/progress.hpp"
#include "kernels/cpu/collection/loops.hpp"
#include "kernels/cpu/collection/shortlists.hpp"

namespace sonatlas::cpu {
namespace {

// Rows that stay in the second-level cache together.
constexpr Index gathered_rows = 192;

View<const float> gathered(View<const float> table, std::span<const RowId> rows, Matrix& scratch) {
  for (Index i = 0; i < std::ssize(rows); ++i) {
    for (Index at = 0; at < table.cols && i + 2 < std::ssize(rows); at += 16) {
      __builtin_prefetch(table.row(rows[i + 2]) + at);
    }
    std::copy_n(table.row(rows[i]), table.cols, scratch.row(i).data());
  }
  return {scratch.data(), std::ssize(rows), table.cols, table.cols};
}

template <class Body>
void in_runs(std::span<const RowId> rows, const Body& body) {
  for (Index first = 0; first < std::ssize(rows); first += gathered_rows) {
    body(rows.subspan(first, std::min(gathered_rows, std::ssize(rows) - first)));
  }
}

}  // namespace

void search_cells(View<const float> queries, View<const float> table, const float* table_bias,
                  const CellVisits& visits, View<RowId> ids, View<float> costs) {
  Shortlists lists(ids.rows, ids.cols);
  Matrix member_rows(gathered_rows, table.cols);
  Matrix visitor_rows(gathered_rows, table.cols);
  std::vector<float> bias(gathered_rows);
  const Index cells = std::ssize(visits.starts) - 1;
  const auto visit = [&](View<const RowId> probes) {
    std::vector<Index> starts(cells + 1);
    for (Index i = 0; i < probes.rows; ++i) {
      for (Index p = 0; p < probes.cols; ++p) ++starts[probes.row(i)[p]];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<RowId> visitors(starts.back());
    for (Index i = probes.rows - 1; i >= 0; --i) {
      for (Index p = 0; p < probes.cols; ++p) {
        visitors[--starts[probes.row(i)[p]]] = static_cast<RowId>(i);
      }
    }
    for (Index cell = 0; cell < cells; ++cell) {
      const auto guests =
          std::span(visitors).subspan(starts[cell], starts[cell + 1] - starts[cell]);
      if (guests.empty()) continue;
      const Index first = visits.starts[cell];
      in_runs(visits.members.subspan(first, visits.starts[cell + 1] - first), [&](auto members) {
        throw_if_interrupted();
        std::ranges::transform(members, bias.begin(), [&](RowId j) { return table_bias[j]; });
        const CostBlock hosts{gathered(table, members, member_rows), bias.data(), 0,
                              members.data()};
        in_runs(guests, [&](auto rows) {
          offer_costs({gathered(queries, rows, visitor_rows), nullptr, 0, rows.data()}, hosts,
                      no_self, false, lists);
        });
      });
    }
  };
  // The first cells of a query hold its likeliest neighbours, which make later offers rare. With
  // few visits, that does not repay fetching a cell twice.
  const Index likeliest = visits.probes.cols > 8 ? 2 : visits.probes.cols;
  visit(visits.probes.col_range(0, likeliest));
  visit(visits.probes.col_range(likeliest, visits.probes.cols - likeliest));
  for (Index i = 0; i < ids.rows; ++i) lists.store(i, ids.row(i), costs.row(i));
}

}  // namespace sonatlas::cpu
