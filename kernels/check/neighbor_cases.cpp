// Tiles of distances, and lists of the nearest.
#include <cmath>
#include <numeric>

#include "kernels/check/trial.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::check {
namespace {

// Small whole numbers: their sums are exact in float, so ties are many and have one right order.
Matrix whole_numbers(Trial& trial, Index rows, Index cols, Index range) {
  return tabulate<float>(rows, cols,
                         [&](Index, Index) { return trial.random().below(2 * range + 1) - range; });
}

// An infinite cost is never offered.
void expect_smallest(Trial& trial, const Exact& all_costs, Index first_id, Index self,
                     View<RowId> ids, View<float> costs) {
  Exact right_ids(ids.rows, ids.cols, no_row);
  Exact right_costs(ids.rows, ids.cols, std::numeric_limits<double>::infinity());
  std::vector<std::pair<double, Index>> pairs;
  for (Index i = 0; i < ids.rows; ++i) {
    pairs.clear();
    for (Index j = 0; j < all_costs.cols(); ++j) {
      if (first_id + j == self + i || std::isinf(all_costs(i, j))) continue;
      pairs.emplace_back(all_costs(i, j), first_id + j);
    }
    const Index kept = std::min(ids.cols, std::ssize(pairs));
    std::partial_sort(pairs.begin(), pairs.begin() + kept, pairs.end());
    for (Index c = 0; c < kept; ++c) {
      right_costs(i, c) = pairs[c].first;
      right_ids(i, c) = static_cast<double>(pairs[c].second);
    }
  }
  trial.expect(trial.read(costs), right_costs);
  trial.expect(trial.read(ids), right_ids);
}

// The later columns are merged first, so that a tie must move what is already listed.
void try_merge_smallest(Trial& trial, Index rows, Index cols, Index k, Index self) {
  constexpr Index first_id = 5;
  const Matrix values = whole_numbers(trial, rows, cols, 60);
  const View<const float> tile = trial.input(values);
  const View<RowId> ids = trial.output<RowId>(rows, k);
  const View<float> costs = trial.output(rows, k);
  CollectionOps& ops = trial.backend().collection();
  const Index half = cols / 2;
  ops.merge_smallest(tile.col_range(half, cols - half), first_id + half, self, true, ids, costs);
  ops.merge_smallest(tile.col_range(0, half), first_id, self, false, ids, costs);
  expect_smallest(trial, converted<double>(values), first_id, self, ids, costs);
}

// With self = 0 and equal sizes, the queries are the table itself.
void try_smallest_costs(Trial& trial, Index rows, Index cols, Index depth, Index k, Index self) {
  const bool own = self == 0 && rows == cols;
  const Matrix table = whole_numbers(trial, cols, depth, 9);
  const Matrix table_bias = whole_numbers(trial, 1, cols, 20);
  const Matrix queries = own ? table : whole_numbers(trial, rows, depth, 9);
  const Matrix query_bias = own ? table_bias : whole_numbers(trial, 1, rows, 20);
  const View<const float> table_view = trial.input(table);
  const View<const float> bias_view = trial.input(table_bias);
  const View<RowId> ids = trial.output<RowId>(rows, k);
  const View<float> costs = trial.output(rows, k);
  trial.backend().collection().smallest_costs(own ? table_view : trial.input(queries),
                                              own ? bias_view : trial.input(query_bias), table_view,
                                              bias_view, self, ids, costs);
  const auto exact = [&](Index i, Index j) {
    return query_bias(0, i) + table_bias(0, j) -
           sum_of(depth, [&](Index c) { return queries(i, c) * table(j, c); });
  };
  expect_smallest(trial, tabulate(rows, cols, exact), 0, self, ids, costs);
}

struct CellShape {
  Index queries;
  Index rows;
  Index depth;
  Index cells;
  Index probes;
  Index k;
};

// Cells are of very different sizes, the first is empty, and some rows are in none.
void try_smallest_in_cells(Trial& trial, const CellShape& shape) {
  const Matrix table = whole_numbers(trial, shape.rows, shape.depth, 9);
  const Matrix bias = whole_numbers(trial, 1, shape.rows, 20);
  const Matrix queries = whole_numbers(trial, shape.queries, shape.depth, 9);
  std::vector<Index> cell_of(shape.rows);
  for (Index& cell : cell_of) {
    cell = 1 + static_cast<Index>(std::pow(trial.random().uniform(), 3) * shape.cells);
  }
  std::vector<Index> starts = {0};
  std::vector<RowId> members;
  for (Index cell = 0; cell < shape.cells; ++cell) {
    for (Index j = shape.rows - 1; j >= 0; --j) {
      if (cell_of[j] == cell) members.push_back(static_cast<RowId>(j));
    }
    starts.push_back(std::ssize(members));
  }
  Array2<RowId> probes(shape.queries, shape.cells);
  for (Index i = 0; i < shape.queries; ++i) {
    std::iota(probes.row(i).begin(), probes.row(i).end(), 0);
    for (Index p = 0; p < shape.probes; ++p) {
      std::swap(probes(i, p), probes(i, p + trial.random().below(shape.cells - p)));
    }
  }
  const View<RowId> ids = trial.output<RowId>(shape.queries, shape.k);
  const View<float> costs = trial.output(shape.queries, shape.k);
  trial.backend().collection().smallest_in_cells(
      trial.input(queries), trial.input(table), trial.input(bias),
      {starts, members, {probes.data(), shape.queries, shape.probes, shape.cells}}, ids, costs);
  const auto exact = [&](Index i, Index j) {
    if (std::ranges::count(probes.row(i).first(shape.probes), cell_of[j]) == 0) {
      return std::numeric_limits<double>::infinity();
    }
    return bias(0, j) - sum_of(shape.depth, [&](Index c) { return queries(i, c) * table(j, c); });
  };
  expect_smallest(trial, tabulate(shape.queries, shape.rows, exact), 0, no_self, ids, costs);
}

void try_squared_distances(Trial& trial, Index rows, Index cols, Index depth, bool listed) {
  const Matrix table = trial.noise(listed ? 50 : cols, depth);
  const Array2<RowId> ids = tabulate<RowId>(
      rows, cols, [&](Index, Index c) { return listed ? trial.random().below(table.rows()) : c; });
  Matrix queries = trial.noise(rows, depth);
  if (!ids.empty()) std::ranges::copy(table.row(ids(0, 0)), queries.data());  // exactly zero apart
  const View<float> out = trial.output(rows, cols);
  trial.backend().collection().squared_distances(trial.input(queries), trial.input(table),
                                                 listed ? trial.input(ids) : View<const RowId>{},
                                                 out);
  const auto exact = [&](Index i, Index c) {
    return sum_of(depth, [&](Index k) {
      const double difference = double{queries(i, k)} - table(ids(i, c), k);
      return difference * difference;
    });
  };
  trial.expect(trial.read(out), tabulate(rows, cols, exact), {0, 3e-6});
}

void try_transpose(Trial& trial, Index rows, Index cols) {
  const Matrix values = trial.noise(rows, cols);
  const View<float> out = trial.output(cols, rows);
  trial.backend().collection().transpose(trial.input(values), out);
  trial.expect(trial.read(out),
               tabulate(cols, rows, [&](Index i, Index j) { return values(j, i); }));
}

void try_log_one_plus(Trial& trial, Index rows, Index cols) {
  const Matrix values = tabulate<float>(rows, cols, [&](Index i, Index j) {
    return i == j && i > 0 ? 0 : std::exp(trial.random().uniform(-20, 20));
  });
  const View<float> out = trial.in_out(values);
  trial.backend().collection().log_one_plus(out);
  const auto exact = [&](Index i, Index j) { return std::log1p(double{values(i, j)}); };
  trial.expect(trial.read(out), tabulate(rows, cols, exact), {1e-7, 1e-6});
}

}  // namespace

void add_neighbor_cases(std::vector<Case>& cases) {
  for (const auto& [name, run] :
       {std::pair{"transpose", &try_transpose}, {"log_one_plus", &try_log_one_plus}}) {
    for (const auto& [rows, cols] : {std::pair<Index, Index>{0, 3}, {1, 1}, {13, 37}, {530, 270}}) {
      cases.push_back({name, fmt::format("{} x {}", rows, cols),
                       [run = run, r = rows, c = cols](Trial& trial) { run(trial, r, c); }});
    }
  }

  const auto add_merge = [&](Index rows, Index cols, Index k, Index self) {
    cases.push_back({"merge_smallest", fmt::format("{} of {} x {}", k, rows, cols),
                     [=](Trial& trial) { try_merge_smallest(trial, rows, cols, k, self); }});
  };
  add_merge(0, 5, 3, no_self);
  add_merge(3, 0, 2, no_self);
  add_merge(3, 4, 0, no_self);
  add_merge(1, 1, 1, no_self);
  add_merge(9, 7, 12, 3);
  add_merge(270, 333, 32, 0);
  add_merge(5, 3000, 200, no_self);

  const auto add_costs = [&](Index rows, Index cols, Index depth, Index k, Index self) {
    cases.push_back({"smallest_costs", fmt::format("{} of {} x {}, depth {}", k, rows, cols, depth),
                     [=](Trial& trial) { try_smallest_costs(trial, rows, cols, depth, k, self); }});
  };
  add_costs(0, 5, 3, 2, no_self);
  add_costs(3, 0, 3, 2, no_self);
  add_costs(1, 1, 1, 1, 0);
  add_costs(9, 7, 5, 12, no_self);
  add_costs(37, 2100, 19, 32, 1010);
  add_costs(1050, 1050, 3, 15, 0);

  for (const CellShape& shape : std::initializer_list<CellShape>{{0, 5, 3, 2, 1, 2},
                                                                 {3, 0, 3, 2, 2, 2},
                                                                 {3, 9, 3, 4, 0, 2},
                                                                 {1, 4, 1, 2, 2, 1},
                                                                 {9, 30, 5, 7, 3, 20},
                                                                 {37, 1300, 19, 9, 5, 33},
                                                                 {700, 400, 3, 12, 4, 15}}) {
    cases.push_back({"smallest_in_cells",
                     fmt::format("{} of {} x {}, depth {}, {} of {} cells", shape.k, shape.queries,
                                 shape.rows, shape.depth, shape.probes, shape.cells),
                     [=](Trial& trial) { try_smallest_in_cells(trial, shape); }});
  }

  const auto add_distances = [&](Index rows, Index cols, Index depth, bool listed) {
    cases.push_back(
        {"squared_distances",
         fmt::format("{} x {}{}, depth {}", rows, cols, listed ? " listed" : "", depth),
         [=](Trial& trial) { try_squared_distances(trial, rows, cols, depth, listed); }});
  };
  add_distances(0, 3, 4, true);
  add_distances(1, 1, 1, false);
  add_distances(13, 37, 67, false);
  add_distances(600, 15, 21, true);
}

}  // namespace sonatlas::check
