// From a layout to the parameters of Musicon's glyphs (Luo, Hoveling and Eisemann, section 3.3).
#pragma once

#include "base/array.hpp"

namespace sonatlas::embedding {

// One row a parameter, by falling variance: the layout's column, its lowest value and its highest.
Matrix fit_glyph_scale(const Matrix& layout);

// In [0, 1]: what lies beyond the scale is held at its end. A column that did not vary gives 0.5.
Matrix glyph_parameters(const Matrix& layout, const Matrix& scale);

}  // namespace sonatlas::embedding
