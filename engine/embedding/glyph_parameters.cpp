#include "engine/embedding/glyph_parameters.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "engine/similarity/table_rows.hpp"

namespace sonatlas::embedding {

Matrix fit_glyph_scale(const Matrix& layout) {
  const std::vector<double> mean = similarity::column_averages(layout);
  std::vector<std::pair<double, Index>> by_variance;
  for (Index c = 0; c < layout.cols(); ++c) {
    double squares = 0;
    for (Index i = 0; i < layout.rows(); ++i)
      squares += (layout(i, c) - mean[c]) * (layout(i, c) - mean[c]);
    by_variance.emplace_back(-squares, c);
  }
  std::sort(by_variance.begin(), by_variance.end());
  Matrix scale(layout.cols(), 3);
  for (Index p = 0; p < scale.rows(); ++p) {
    const Index c = by_variance[p].second;
    scale(p, 0) = static_cast<float>(c);
    for (Index i = 0; i < layout.rows(); ++i) {
      if (i == 0 || layout(i, c) < scale(p, 1)) scale(p, 1) = layout(i, c);
      if (i == 0 || layout(i, c) > scale(p, 2)) scale(p, 2) = layout(i, c);
    }
  }
  return scale;
}

Matrix glyph_parameters(const Matrix& layout, const Matrix& scale) {
  Matrix parameters(layout.rows(), scale.rows(), 0.5F);
  for (Index p = 0; p < scale.rows(); ++p) {
    if (scale.cols() != 3 ||
        !(scale(p, 0) >= 0 && scale(p, 0) < static_cast<float>(layout.cols()))) {
      fail("the glyph scale does not suit a layout of {} dimensions", layout.cols());
    }
    const auto c = static_cast<Index>(scale(p, 0));
    const float width = scale(p, 2) - scale(p, 1);
    for (Index i = 0; i < layout.rows() && width > 0; ++i) {
      parameters(i, p) = std::clamp((layout(i, c) - scale(p, 1)) / width, 0.0F, 1.0F);
    }
  }
  return parameters;
}

}  // namespace sonatlas::embedding
