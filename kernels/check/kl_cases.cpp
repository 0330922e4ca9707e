// KL divergences between Gaussians.
#include <cmath>
#include <utility>

#include "kernels/check/trial.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::check {
namespace {

struct ExactGaussian {
  Exact mean;  // one column
  Exact covariance;
  Exact inverse;
};

Exact exact_product(const Exact& a, const Exact& b) {
  return tabulate(a.rows(), b.cols(), [&](Index i, Index j) {
    return sum_of(a.cols(), [&](Index k) { return a(i, k) * b(k, j); });
  });
}

Exact transposed(const Exact& a) {
  return tabulate(a.cols(), a.rows(), [&](Index i, Index j) { return a(j, i); });
}

// Gauss-Jordan, which needs no pivoting for a positive definite matrix.
Exact inverted(Exact a) {
  const Index d = a.rows();
  for (Index k = 0; k < d; ++k) {
    const double pivot = std::exchange(a(k, k), 1);
    for (double& value : a.row(k)) value /= pivot;
    for (Index i = 0; i < d; ++i) {
      const double factor = i == k ? 0 : std::exchange(a(i, k), 0);
      for (Index j = 0; j < d; ++j) a(i, j) -= factor * a(k, j);
    }
  }
  return a;
}

// Its mean and covariance are floats.
ExactGaussian random_gaussian(Trial& trial, Index d) {
  const Exact root = converted<double>(trial.noise(d, d, -0.5, 0.5));
  Exact covariance = exact_product(root, transposed(root));
  for (Index k = 0; k < d; ++k) covariance(k, k) += 0.3;
  covariance = converted<double>(converted<float>(covariance));
  return {converted<double>(trial.noise(d, 1)), covariance, inverted(covariance)};
}

// Two rows: u and v.
Exact exact_terms(const ExactGaussian& gaussian) {
  const Exact& m = gaussian.mean;
  const Exact weighted = exact_product(gaussian.inverse, m);
  Exact terms(2, KlColumns{m.rows()}.terms());
  Index next = 0;
  const auto add = [&](double u, double v) {
    terms(0, next) = u;
    terms(1, next++) = v;
  };
  for (Index r = 0; r < m.rows(); ++r) {
    for (Index c = 0; c <= r; ++c) {
      add(gaussian.covariance(r, c) + m(r, 0) * m(c, 0), gaussian.inverse(r, c) * (c < r ? 2 : 1));
    }
  }
  for (Index r = 0; r < m.rows(); ++r) add(m(r, 0), -2 * weighted(r, 0));
  add(1, exact_product(transposed(m), weighted)(0, 0));
  return terms;
}

// Rows of KlColumns.
Matrix term_table(std::span<const ExactGaussian> gaussians, KlColumns columns) {
  Matrix table(std::ssize(gaussians), columns.width());
  for (Index g = 0; g < table.rows(); ++g) {
    const Exact terms = exact_terms(gaussians[g]);
    for (Index k = 0; k < terms.size(); ++k) {
      table(g, columns.u() + k) = static_cast<float>(terms.data()[k]);
      table(g, columns.u_rest() + k) = static_cast<float>(terms.data()[k] - table(g, k));
    }
    for (const Index which : {0, 1}) {
      table(g, columns.lengths() + which) = static_cast<float>(std::sqrt(
          sum_of(terms.cols(), [&](Index k) { return terms(which, k) * terms(which, k); })));
    }
  }
  return table;
}

// The textbook form, which shares nothing with the terms.
double exact_divergence(const ExactGaussian& a, const ExactGaussian& b) {
  const Index d = a.mean.rows();
  double sum = 0;
  for (Index r = 0; r < d; ++r) {
    for (Index c = 0; c < d; ++c) {
      const double apart = (a.mean(r, 0) - b.mean(r, 0)) * (a.mean(c, 0) - b.mean(c, 0));
      sum += (a.inverse(r, c) - b.inverse(r, c)) * (b.covariance(r, c) - a.covariance(r, c)) +
             (a.inverse(r, c) + b.inverse(r, c)) * apart;
    }
  }
  return sum / 4;
}

// Among them are twins and near twins, whose divergence float cannot resolve.
std::vector<ExactGaussian> gaussians_with_twins(Trial& trial, Index count, Index d) {
  std::vector<ExactGaussian> gaussians;
  for (Index g = 0; g < count; ++g) {
    gaussians.push_back(g % 5 < 3 ? random_gaussian(trial, d) : gaussians[g / 2]);
    if (g % 5 == 4) gaussians.back().mean(0, 0) += 0.003;
  }
  return gaussians;
}

constexpr Tolerance divergence_tolerance{0, 1e-3};

void try_kl_divergences(Trial& trial, Index rows, Index cols, Index d) {
  const std::vector<ExactGaussian> all = gaussians_with_twins(trial, std::max(rows, cols), d);
  const std::span a = std::span(all).last(rows);
  const std::span b = std::span(all).first(cols);
  const View<float> out = trial.output(rows, cols);
  const View<const float> a_terms = trial.input(term_table(a, {d}));
  const View<const float> b_terms = trial.input(term_table(b, {d}));
  CollectionOps& ops = trial.backend().collection();
  ops.kl_divergences(a_terms, b_terms, {d}, out);
  const Exact got = trial.read(out);
  trial.expect(got,
               tabulate(rows, cols, [&](Index i, Index j) { return exact_divergence(a[i], b[j]); }),
               divergence_tolerance);

  const View<float> mirrored = trial.output(cols, rows);
  trial.backend().fill(out, -1);
  ops.kl_both_ways(a_terms, b_terms, {d}, out, mirrored);
  trial.require(trial.read(out) == got && trial.read(mirrored) == transposed(got),
                "kl_both_ways gives other bits");
}

void try_kl_matrix(Trial& trial, Index count, Index d) {
  const std::vector<ExactGaussian> all = gaussians_with_twins(trial, count, d);
  const View<float> out = trial.output(count, count);
  trial.backend().collection().kl_matrix(trial.input(term_table(all, {d})), {d}, out);
  const Exact got = trial.read(out);
  const auto exact = [&](Index i, Index j) { return exact_divergence(all[i], all[j]); };
  trial.expect(got, tabulate(count, count, exact), divergence_tolerance);
  trial.require_symmetric(got, count);
}

// Each Gaussian, from the last to the first, meets every one, itself too.
void try_kl_pairs(Trial& trial, Index count, Index d) {
  const std::vector<ExactGaussian> all = gaussians_with_twins(trial, count, d);
  const auto rows = tabulate<RowId>(1, count, [&](Index, Index i) { return count - 1 - i; });
  const auto ids = tabulate<RowId>(count, count, [&](Index i, Index c) { return (i + c) % count; });
  const View<float> out = trial.output(count, count);
  trial.backend().collection().kl_pairs(trial.input(term_table(all, {d})), {d}, trial.input(rows),
                                        trial.input(ids), out);
  const Exact listed = trial.read(out);
  const Exact got = tabulate(
      count, count, [&](Index a, Index b) { return listed(count - 1 - a, (b + a + 1) % count); });
  const auto exact = [&](Index a, Index b) { return exact_divergence(all[a], all[b]); };
  trial.expect(got, tabulate(count, count, exact), divergence_tolerance);
  trial.require_symmetric(got, count);
}

void try_kl_terms(Trial& trial, Index count, Index d) {
  const KlColumns columns{d};
  const Exact center = converted<double>(trial.noise(1, d));
  const Exact whitening = tabulate(d, d, [&](Index r, Index c) {
    return c > r ? 0 : trial.random().uniform(-0.2, 0.2) + (c == r ? 1 : 0);
  });
  const auto is_singular = [](Index g) { return g % 7 == 5; };
  Matrix means(count, d);
  Matrix covariances(count, d * d);
  std::vector<ExactGaussian> whitened;
  for (Index g = 0; g < count; ++g) {
    const ExactGaussian raw = random_gaussian(trial, d);
    for (Index k = 0; k < d; ++k) means(g, k) = static_cast<float>(raw.mean(k, 0));
    for (Index k = 0; k < d * d; ++k) {
      covariances(g, k) = k % d > k / d ? 99 : static_cast<float>(raw.covariance.data()[k]);
    }
    if (is_singular(g)) covariances(g, d * d - 1) = -1;
    const Exact covariance =
        exact_product(exact_product(whitening, raw.covariance), transposed(whitening));
    const Exact mean =
        tabulate(d, 1, [&](Index k, Index) { return raw.mean(k, 0) - center(0, k); });
    whitened.push_back({exact_product(whitening, mean), covariance, inverted(covariance)});
  }

  const View<float> terms = trial.output(count, columns.width());
  const View<std::int32_t> failed = trial.output<std::int32_t>(count, 1);
  trial.backend().collection().kl_terms(trial.input(means), trial.input(covariances),
                                        trial.input(center), trial.input(whitening), terms, failed);
  trial.expect(trial.read(failed),
               tabulate(count, 1, [&](Index g, Index) { return is_singular(g) ? 1 : 0; }));

  const Exact got = trial.read(terms);
  const Exact wanted = converted<double>(term_table(whitened, columns));
  const auto rounded = [&](const Exact& table) {
    return tabulate(count, columns.width(),
                    [&](Index g, Index k) { return is_singular(g) ? 0 : table(g, k); });
  };
  const auto with_rests = [&](const Exact& table) {
    return tabulate(count, columns.u_rest(), [&](Index g, Index k) {
      return is_singular(g) ? 0 : table(g, k) + table(g, columns.u_rest() + k);
    });
  };
  trial.expect(rounded(got), rounded(wanted), {1e-5, 1e-6});
  trial.expect(with_rests(got), with_rests(wanted), {1e-11, 1e-11});
}

}  // namespace

void add_kl_cases(std::vector<Case>& cases) {
  const auto add_terms = [&](Index count, Index d) {
    cases.push_back({"kl_terms", fmt::format("{} Gaussians of {} dimensions", count, d),
                     [=](Trial& trial) { try_kl_terms(trial, count, d); }});
  };
  add_terms(0, 3);
  add_terms(1, 1);
  add_terms(19, 20);
  add_terms(4200, 2);

  const auto add_divergences = [&](Index rows, Index cols, Index d) {
    cases.push_back({"kl_divergences", fmt::format("{} x {}, {} dimensions", rows, cols, d),
                     [=](Trial& trial) { try_kl_divergences(trial, rows, cols, d); }});
  };
  add_divergences(0, 4, 3);
  add_divergences(1, 1, 1);
  add_divergences(13, 37, 20);
  add_divergences(9, 2100, 4);
  add_divergences(600, 7, 4);

  const auto add_matrix = [&](Index count, Index d) {
    cases.push_back({"kl_matrix", fmt::format("{} Gaussians of {} dimensions", count, d),
                     [=](Trial& trial) { try_kl_matrix(trial, count, d); }});
  };
  add_matrix(0, 3);
  add_matrix(1, 1);
  add_matrix(35, 20);
  add_matrix(530, 4);

  for (const auto& [count, d] : {std::pair<Index, Index>{0, 3}, {1, 1}, {35, 20}, {140, 4}}) {
    cases.push_back({"kl_pairs", fmt::format("{} Gaussians of {} dimensions", count, d),
                     [n = count, d = d](Trial& trial) { try_kl_pairs(trial, n, d); }});
  }
}

}  // namespace sonatlas::check
