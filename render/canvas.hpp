// Drawing with Cairo, into a file of any of its formats.
#pragma once

#include <cairo.h>

#include <functional>

#include "base/files.hpp"
#include "render/color.hpp"

namespace sonatlas::render {

// Something to draw, with its size in pixels.
struct Picture {
  int width = 0;
  int height = 0;
  std::function<void(cairo_t*)> draw;
};

// As .png, .svg or .pdf, by the extension. What `draw` leaves unpainted is transparent.
void save_picture(const Picture& picture, const Path& path);

void set_color(cairo_t* cairo, const Color& color);

}  // namespace sonatlas::render
