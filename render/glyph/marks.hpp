// Glyphs and discs placed on a picture: the part of it that either renderer can draw.
#pragma once

#include <cairo.h>

#include <functional>
#include <span>

#include "render/glyph/glyph.hpp"

namespace sonatlas::render {

// In pixels.
struct Mark {
  double x = 0;
  double y = 0;
  double radius = 0;             // of a disc, or of a glyph's axis at parameter 1
  const Glyph* glyph = nullptr;  // none: a disc
  Color color;                   // of a disc
};

// How light a colour looks, from 0 to 1.
double luma_of(const Color& color);

// The width of the hairline around a glyph. Only pale ones have it, as a stroke takes longer than
// all the rest of a glyph.
double glyph_outline_width(const Mark& mark);

// Draws marks, later over earlier, over what is there. Safe from any thread.
using MarkPainter = std::function<void(cairo_t*, std::span<const Mark>)>;

void paint_marks_with_cairo(cairo_t* cairo, std::span<const Mark> marks);

}  // namespace sonatlas::render
