// The operations behind MDS and UMAP.
#include <cmath>

#include "kernels/check/trial.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::check {
namespace {

void try_multiply_squares(Trial& trial, Index rows, Index cols, Index count) {
  const Matrix matrix = trial.noise(rows, cols, 0, 1);
  const Matrix vectors = trial.noise(count, cols);
  const View<float> out = trial.output(count, rows);
  trial.backend().collection().multiply_squares(trial.input(matrix), trial.input(vectors), out);
  const auto exact = [&](Index v, Index i) {
    return sum_of(cols,
                  [&](Index j) { return double{matrix(i, j)} * matrix(i, j) * vectors(v, j); });
  };
  trial.expect(trial.read(out), tabulate(count, rows, exact), {2e-6 * std::sqrt(cols + 1.0), 2e-6});
}

// The matrix is made from its answer: the rows of a reflection, shifted so that they are not its
// columns too.
void try_eigenpairs(Trial& trial, Index n) {
  const Exact normal = converted<double>(trial.noise(1, n, 0.2, 1));
  const double squares = sum_of(n, [&](Index k) { return normal(0, k) * normal(0, k); });
  const Exact vectors = tabulate(n, n, [&](Index i, Index j) {
    const Index row = (i + 1) % n;
    return (row == j ? 1 : 0) - 2 * normal(0, row) * normal(0, j) / squares;
  });
  const Exact values = tabulate(1, n, [&](Index, Index k) { return static_cast<double>(k) - 2.5; });
  const View<double> matrix = trial.in_out(tabulate(n, n, [&](Index i, Index j) {
    return sum_of(n, [&](Index k) { return values(0, k) * (vectors(k, i) * vectors(k, j)); });
  }));
  const View<double> found = trial.output<double>(1, n);
  trial.backend().collection().eigenpairs(matrix, found);
  trial.expect(trial.read(found), values, {1e-10});
  Exact got = trial.read(matrix);
  for (Index i = 0; i < n; ++i) {
    if (sum_of(n, [&](Index k) { return got(i, k) * vectors(i, k); }) > 0) continue;
    for (double& value : got.row(i)) value = -value;
  }
  trial.expect(got, vectors, {1e-10});
}

void exact_memberships(std::span<const float> row, std::span<double> weights) {
  const Index n = std::ranges::count_if(row, [](float x) { return std::isfinite(x); });
  if (n == 0) return;
  const auto weight = [&](Index c, double sigma) {
    return row[c] == row[0] ? 1 : std::exp((double{row[0]} - row[c]) / sigma);
  };
  double low = 1e-15;
  double high = 1e15;
  for (int round = 0; round < 40; ++round) {
    const double sigma = std::sqrt(low * high);
    const double sum = sum_of(n, [&](Index c) { return weight(c, sigma); });
    (sum > std::log2(static_cast<double>(n + 1)) ? high : low) = sigma;
  }
  const double least = 1e-3 * sum_of(n, [&](Index c) { return row[c]; }) / static_cast<double>(n);
  for (Index c = 0; c < n; ++c) weights[c] = weight(c, std::max(low, least));
}

// Rows of many scales; some are short, some start with ties, and some are all zero.
void try_fuzzy_weights(Trial& trial, Index rows, Index cols) {
  Matrix distances(rows, cols, std::numeric_limits<float>::infinity());
  Exact exact(rows, cols);
  for (Index i = 0; i < rows; ++i) {
    const double scale = i % 11 == 7 ? 0 : std::exp(trial.random().uniform(-8, 8));
    const Index ties = i % 5 == 4 ? cols / 2 : 0;
    double distance = scale * (i % 7 == 6 ? 2000 : 1);
    for (Index c = 0; c < (i % 3 == 2 ? i % (cols + 1) : cols); ++c) {
      distances(i, c) = static_cast<float>(distance);
      if (c >= ties) distance += scale * trial.random().uniform(0.01, 1);
    }
    exact_memberships(distances.row(i), exact.row(i));
  }
  const View<float> weights = trial.output(rows, cols);
  trial.backend().collection().fuzzy_weights(trial.input(distances), weights);
  trial.expect(trial.read(weights), exact, {1.2e-4});
}

void try_fuzzy_union(Trial& trial, Index rows, Index cols) {
  Array2<RowId> ids(rows, cols, no_row);
  const Matrix weights = trial.noise(rows, cols, 0.01, 1);
  for (Index i = 0; i < rows; ++i) {
    Index c = 0;
    for (Index j = std::max<Index>(i - cols, 0); j < std::min(rows, i + cols) && c < cols; ++j) {
      if (j != i && trial.random().below(2) == 0) ids(i, c++) = static_cast<RowId>(j);
    }
  }
  const View<float> joined = trial.output(rows, cols);
  trial.backend().collection().fuzzy_union(trial.input(ids), trial.input(weights), joined);
  const auto exact = [&](Index i, Index c) -> double {
    const RowId j = ids(i, c);
    if (j == no_row) return 0;
    const Index back = std::ranges::find(ids.row(j), i) - ids.row(j).begin();
    if (back == cols) return weights(i, c);
    return (1 - (1.0 - weights(i, c)) * (1.0 - weights(j, back))) / 2;
  };
  trial.expect(trial.read(joined), tabulate(rows, cols, exact), {3e-7});
}

struct LayoutShape {
  Index dimensions;
  Index points;
  Index others;  // 0: the points themselves
  Index steps;
  Index samples;
  bool staggered;
};

// Adds rate clip(strength(s) e) to `move`, where e leads from column j of `others` to y.
template <class Strength>
void add_force(const std::vector<double>& y, const Matrix& others, Index j, double rate,
               const Strength& strength, std::vector<double>& move) {
  const auto apart = [&](Index axis) { return y[axis] - others(axis, j); };
  const double s = sum_of(others.rows(), [&](Index axis) { return apart(axis) * apart(axis); });
  const double factor = strength(std::max(s, 1e-12));
  for (Index axis = 0; axis < others.rows(); ++axis) {
    move[axis] += rate * std::clamp(factor * apart(axis), -4.0, 4.0);
  }
}

// Small rates, because close points magnify each step's rounding.
void try_layout_steps(Trial& trial, const LayoutShape& shape) {
  const LayoutForces forces{1.26F, 1.003F, 0.1F, 0.01F, shape.staggered};
  const double reach = 4 / std::sqrt(shape.dimensions);
  const Matrix points = trial.noise(shape.dimensions, shape.points, -reach, reach);
  const Matrix others =
      shape.others == 0 ? points : trial.noise(shape.dimensions, shape.others, -reach, reach);
  const auto any_other = [&](Index, Index) { return trial.random().below(others.cols()); };
  const Array2<RowId> partners = tabulate<RowId>(shape.steps, shape.points, any_other);
  const Array2<RowId> offsets = tabulate<RowId>(shape.steps, shape.samples, any_other);
  const View<const float> before = trial.input(points);
  const View<float> moved = trial.output(shape.dimensions, shape.points);
  trial.backend().collection().layout_steps(
      before, shape.others == 0 ? before : trial.input(others), trial.input(partners),
      trial.input(offsets), forces, moved);

  const auto curve = [&](double s) { return forces.a * std::pow(s, double{forces.b}); };
  const auto pull = [&](double s) { return 2 * forces.b * curve(s) / (s * (1 + curve(s))); };
  const auto push = [&](double s) { return 2 * forces.b / ((0.001 + s) * (1 + curve(s))); };
  Exact exact(shape.dimensions, shape.points);
  std::vector<double> y(shape.dimensions);
  for (Index i = 0; i < shape.points; ++i) {
    for (Index axis = 0; axis < shape.dimensions; ++axis) y[axis] = points(axis, i);
    for (Index t = 0; t < shape.steps; ++t) {
      std::vector<double> pulled = y;
      add_force(y, others, partners(t, i), -forces.pull_rate, pull, pulled);
      y = pulled;
      for (const Index offset : offsets.row(t)) {
        const Index j = shape.staggered ? (offset + i) % others.cols() : offset;
        add_force(pulled, others, j, forces.push_rate, push, y);
      }
    }
    for (Index axis = 0; axis < shape.dimensions; ++axis) exact(axis, i) = y[axis];
  }
  trial.expect(trial.read(moved), exact, {5e-4});
}

}  // namespace

void add_embedding_cases(std::vector<Case>& cases) {
  const auto add_squares = [&](Index rows, Index cols, Index count) {
    cases.push_back({"multiply_squares", fmt::format("{} x {} by {} vectors", rows, cols, count),
                     [=](Trial& trial) { try_multiply_squares(trial, rows, cols, count); }});
  };
  add_squares(0, 4, 2);
  add_squares(3, 0, 2);
  add_squares(1, 1, 1);
  add_squares(37, 67, 11);
  add_squares(300, 1100, 3);

  for (const Index n : {0, 1, 5, 70}) {
    cases.push_back({"eigenpairs", fmt::format("{0} x {0}", n),
                     [=](Trial& trial) { try_eigenpairs(trial, n); }});
  }
  for (const auto& [name, run] :
       {std::pair{"fuzzy_weights", &try_fuzzy_weights}, {"fuzzy_union", &try_fuzzy_union}}) {
    for (const auto& [rows, cols] : {std::pair<Index, Index>{0, 3}, {1, 1}, {40, 33}, {600, 14}}) {
      cases.push_back({name, fmt::format("{} x {}", rows, cols),
                       [run = run, r = rows, c = cols](Trial& trial) { run(trial, r, c); }});
    }
  }
  for (const LayoutShape& shape : {LayoutShape{2, 0, 5, 2, 3, true},
                                   {3, 9, 0, 0, 3, true},
                                   {1, 1, 0, 1, 1, true},
                                   {1, 67, 0, 1, 5, true},
                                   {2, 1100, 0, 2, 5, true},
                                   {8, 37, 100, 3, 32, false},
                                   {5, 50, 7, 2, 0, true},
                                   {3, 21, 0, 2, 5, true},
                                   {4, 22, 9, 2, 5, false},
                                   {13, 23, 0, 2, 3, true},
                                   {32, 24, 30, 2, 3, true},
                                   {33, 25, 0, 1, 4, true},
                                   {128, 19, 7, 2, 2, true}}) {
    cases.push_back({"layout_steps",
                     fmt::format("{} points of {} dimensions, {} steps", shape.points,
                                 shape.dimensions, shape.steps),
                     [=](Trial& trial) { try_layout_steps(trial, shape); }});
  }
}

}  // namespace sonatlas::check
