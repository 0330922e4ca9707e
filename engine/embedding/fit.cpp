#include "engine/embedding/fit.hpp"

#include <algorithm>
#include <numeric>

#include "engine/embedding/glyph_parameters.hpp"

namespace sonatlas::embedding {

void complete_fit(Fit& fit) {
  if (fit.kept.empty()) {
    fit.glyph_scale = fit_glyph_scale(fit.layouts.umap8);
  } else {
    fit.placed_since += std::ssize(fit.added);
  }
  Matrix glyphs = glyph_parameters(fit.layouts.umap8, fit.glyph_scale);
  if (const Matrix& old = fit.layouts.glyphs; old.size() == glyphs.size()) {
    for (const Index row : fit.kept) std::ranges::copy(old.row(row), glyphs.row(row).begin());
  }
  fit.layouts.glyphs = std::move(glyphs);
}

std::vector<std::int32_t> line_order(const Fit& fit) {
  const Matrix& line = fit.layouts.umap1;
  std::vector<std::int32_t> order(line.rows());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index row) { return line(row, 0); });
  return order;
}

}  // namespace sonatlas::embedding
