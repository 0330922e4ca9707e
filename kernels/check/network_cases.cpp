// The layers of a neural network.
#include <cmath>

#include "kernels/check/trial.hpp"
#include "kernels/network_ops.hpp"

namespace sonatlas::check {
namespace {

struct LayerShape {
  const char* name;
  Index items;
  Index steps;
  Index cols;
  Index filters;
  Index taps;
  Index pad_before;
  Index span;
  Index pool;
  bool relu;
  bool residual;
};

ConvolutionSpec random_layer(Trial& trial, const LayerShape& shape) {
  const auto per_filter = [&] {
    const Matrix values = trial.noise(1, shape.filters);
    return std::vector(values.data(), values.data() + values.size());
  };
  const double size = 1 / std::sqrt(shape.taps * shape.span);
  return {.taps = shape.taps,
          .pad_before = shape.pad_before,
          .span = shape.span,
          .pool = shape.pool,
          .input_scale = 1.5F,
          .input_shift = -0.25F,
          .weights = trial.noise(shape.taps * shape.span, shape.filters, -size, size),
          .relu = shape.relu,
          .bias = per_filter(),
          .scale = per_filter(),
          .shift = per_filter()};
}

double exact_activation(const ConvolutionSpec& spec, const Matrix& in, Index steps, Index row,
                        Index position, Index f) {
  double sum = spec.bias[f];
  for (Index i = 0; i < spec.taps; ++i) {
    const Index step = row % steps + i - spec.pad_before;
    if (step < 0 || step >= steps) continue;
    sum += sum_of(spec.span, [&](Index j) {
      const double x = in(row + i - spec.pad_before, position + j);
      return (spec.input_scale * x + spec.input_shift) * spec.weights(i * spec.span + j, f);
    });
  }
  return spec.scale[f] * (spec.relu ? std::max(sum, 0.0) : sum) + spec.shift[f];
}

void try_convolve(Trial& trial, const LayerShape& shape) {
  const ConvolutionSpec spec = random_layer(trial, shape);
  const Index rows_each = shape.steps / shape.pool;
  const Matrix in = trial.noise(shape.items * shape.steps, shape.cols);
  const Matrix residual = trial.noise(shape.items * rows_each, shape.filters);
  const View<const float> in_view = trial.input(in);
  const View<const float> residual_view = trial.input(residual);

  NetworkOps& network = trial.backend().network();
  const std::unique_ptr<ConvolutionPlan> plan = network.plan_convolution(spec);
  const auto run = [&](Index first, Index items) {
    const View<float> out = trial.output(items * rows_each, shape.filters);
    network.convolve(
        *plan, in_view.row_range(first * shape.steps, items * shape.steps), shape.steps,
        shape.residual ? residual_view.row_range(first * rows_each, out.rows) : View<const float>{},
        out);
    return out;
  };
  const auto exact = [&](Index u, Index f) {
    double largest = -std::numeric_limits<double>::infinity();
    for (Index row = u * shape.pool; row < (u + 1) * shape.pool; ++row) {
      for (Index position = 0; position + shape.span <= shape.cols; ++position) {
        largest = std::max(largest, exact_activation(spec, in, shape.steps, row, position, f));
      }
    }
    return largest + (shape.residual ? residual(u, f) : 0);
  };
  const View<float> out = run(0, shape.items);
  trial.expect(trial.read(out), tabulate(out.rows, out.cols, exact), {1e-5});

  if (shape.items < 2) return;
  trial.require(trial.read(run(shape.items - 1, 1)) ==
                    trial.read(out.row_range(out.rows - rows_each, rows_each)),
                "an item's result depends on its batch");
}

void try_max_and_mean(Trial& trial, Index items, Index steps, Index cols) {
  const Matrix in = trial.noise(items * steps, cols, -2, 0.1);
  const View<float> out = trial.output(items, 2 * cols);
  trial.backend().network().max_and_mean(trial.input(in), steps, out);
  const auto exact = [&](Index item, Index place) {
    const auto value = [&](Index t) { return double{in(item * steps + t, place / 2)}; };
    if (place % 2 == 1) return sum_of(steps, value) / static_cast<double>(steps);
    double largest = value(0);
    for (Index t = 1; t < steps; ++t) largest = std::max(largest, value(t));
    return largest;
  };
  trial.expect(trial.read(out), tabulate(items, 2 * cols, exact), {2e-6});
}

}  // namespace

void add_network_cases(std::vector<Case>& cases) {
  for (const LayerShape& shape : {LayerShape{"no items", 0, 4, 3, 2, 3, 1, 3, 1, true, false},
                                  {"one value", 1, 1, 1, 1, 1, 0, 1, 1, false, false},
                                  {"across columns", 2, 19, 24, 21, 7, 3, 10, 1, true, false},
                                  {"longer than its item", 3, 9, 11, 5, 16, 7, 1, 1, true, false},
                                  {"many positions", 2, 140, 96, 51, 2, 0, 2, 1, false, true},
                                  {"pooled, items apart", 37, 6, 5, 4, 4, 3, 5, 2, true, false},
                                  {"residual", 3, 23, 33, 33, 7, 3, 33, 1, true, true},
                                  {"pooled", 5, 81, 6, 17, 3, 1, 6, 3, true, false},
                                  {"dense, many items", 300, 1, 45, 19, 1, 0, 45, 1, false, false},
                                  {"one long item", 1, 2700, 2, 3, 3, 2, 2, 3, true, true}}) {
    cases.push_back({"convolve", shape.name, [=](Trial& trial) { try_convolve(trial, shape); }});
  }
  const auto add_pooling = [&](Index items, Index steps, Index cols) {
    cases.push_back({"max_and_mean", fmt::format("{} items of {} x {}", items, steps, cols),
                     [=](Trial& trial) { try_max_and_mean(trial, items, steps, cols); }});
  };
  add_pooling(0, 3, 4);
  add_pooling(1, 1, 1);
  add_pooling(3, 187, 101);
  add_pooling(300, 5, 3);
}

}  // namespace sonatlas::check
