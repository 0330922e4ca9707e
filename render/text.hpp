// One line of text in any script, set by Pango. It is never read as markup.
#pragma once

#include <cairo.h>

#include <string_view>

#include "render/color.hpp"

namespace sonatlas::render {

enum class Align { left, center, right };

struct TextStyle {
  double size = 14;  // pixels
  Color color = ink_color;
  Align align = Align::left;
  bool bold = false;
  double max_width = 0;  // longer text ends in an ellipsis; 0: no limit
  bool halo = false;     // a rim of paper, to be read over other marks
};

// `y` is the baseline.
void draw_text(cairo_t* cairo, std::string_view text, double x, double y, const TextStyle& style);

double text_width(cairo_t* cairo, std::string_view text, const TextStyle& style);
// Before there is anything to draw on.
double text_width(std::string_view text, const TextStyle& style);

}  // namespace sonatlas::render
