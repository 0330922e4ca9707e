// Copies and matrix products.
#include <cmath>
#include <numeric>

#include "kernels/check/trial.hpp"

namespace sonatlas::check {
namespace {

void try_copies(Trial& trial, Index rows, Index cols) {
  Backend& backend = trial.backend();
  const Matrix values = trial.noise(rows, cols);
  const View<float> uploaded = trial.output(rows, cols);
  const View<float> copied = trial.output(rows, cols);
  const View<float> filled = trial.output(rows, cols);
  {
    // Both the host's and the back end's memory may go as soon as the calls have returned.
    Matrix host = values;
    upload(backend, host.data(), uploaded);
    std::fill_n(host.data(), host.size(), 0.0F);
    Buffer<float> between(backend, rows, cols);
    copy(backend, uploaded, between.view());
    copy(backend, between.view(), copied);
  }
  backend.fill(filled, 2.5F);
  trial.expect(trial.read(uploaded), converted<double>(values));
  trial.expect(trial.read(copied), converted<double>(values));
  trial.expect(trial.read(filled), Exact(rows, cols, 2.5));
}

// More than a GPU's pinned pages hold, as one run or as long rows with gaps.
void try_long_copies(Trial& trial) {
  Backend& backend = trial.backend();
  const Index cols = std::min<Index>(backend.batch_bytes(), 16 << 20) / 7;
  Array2<std::int32_t> values(3, cols);
  std::iota(values.data(), values.data() + values.size(), 0);
  Buffer<std::int32_t> table(backend, 3, trial.layout() == Layout::strided ? cols + 1 : cols);
  upload(backend, values.data(), table.view().col_range(0, cols));
  trial.require(to_host(backend, table.view().col_range(0, cols)) == values, "values were lost");
}

void try_product(Trial& trial, Index rows, Index cols, Index depth, const Product& product) {
  const Matrix a = product.transpose_a ? trial.noise(depth, rows) : trial.noise(rows, depth);
  const Matrix b = product.transpose_b ? trial.noise(cols, depth) : trial.noise(depth, cols);
  const Matrix c = trial.noise(rows, cols);
  const View<float> out = product.beta == 0 ? trial.output(rows, cols) : trial.in_out(c);
  trial.backend().multiply(trial.input(a), trial.input(b), out, product);
  const auto exact = [&](Index i, Index j) {
    const double sum = sum_of(depth, [&](Index k) {
      return double{product.transpose_a ? a(k, i) : a(i, k)} *
             (product.transpose_b ? b(j, k) : b(k, j));
    });
    return product.alpha * sum + double{product.beta} * c(i, j);
  };
  // TF32 would be a hundred times further off.
  trial.expect(trial.read(out), tabulate(rows, cols, exact), {2e-6 * std::sqrt(depth + 1.0), 2e-6});
}

}  // namespace

void add_core_cases(std::vector<Case>& cases) {
  for (const auto& [rows, cols] : {std::pair<Index, Index>{0, 0}, {1, 1}, {7, 33}, {300, 170}}) {
    cases.push_back({"copy", fmt::format("{} x {}", rows, cols),
                     [r = rows, c = cols](Trial& trial) { try_copies(trial, r, c); }, rows == 300});
  }
  cases.push_back({"copy", "beyond the staging pages", try_long_copies});

  const auto add_product = [&](Index rows, Index cols, Index depth, Product product) {
    cases.push_back({"multiply",
                     fmt::format("{} x {}{} by {} x {}{}, beta {}", rows, depth,
                                 product.transpose_a ? " transposed" : "", depth, cols,
                                 product.transpose_b ? " transposed" : "", product.beta),
                     [=](Trial& trial) { try_product(trial, rows, cols, depth, product); },
                     depth == 64});
  };
  add_product(0, 5, 3, {});
  add_product(4, 5, 0, {});
  add_product(4, 5, 0, {.beta = 2});
  add_product(1, 1, 1, {});
  add_product(32, 48, 64, {});
  add_product(37, 19, 230, {.transpose_b = true, .alpha = -0.5F, .beta = 1});
  add_product(19, 37, 11, {.transpose_a = true, .beta = 0.25F});
  add_product(3, 2100, 5, {.transpose_a = true, .transpose_b = true});
  add_product(600, 3, 5, {.transpose_a = true});
}

}  // namespace sonatlas::check
