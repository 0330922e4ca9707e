// A Cairo image that turns itself into a PNG, since Cairo's own writer is slow and has no settings.
// On one core of a 2 GHz Xeon, a sheet of 2896 x 3912 pixels takes 0.10 s here and 0.63 s in Cairo
// 1.16, and a map of 3200 x 2600 takes 0.07 s and 0.45 s. The files are also 8% smaller.
#pragma once

#include <cairo.h>

#include <cstdlib>
#include <string>

#include "base/handle.hpp"

namespace sonatlas::render {

class PngImage {
 public:
  // Transparent. Throws Error for a size that Cairo cannot draw.
  PngImage(int width, int height);

  cairo_surface_t* surface() { return surface_.get(); }

  // The file's bytes, with an alpha channel only if a pixel needs it. Uses up the pixels.
  std::string encode() &&;

 private:
  int width_;
  int height_;
  Handle<unsigned char, std::free> memory_;
  Handle<cairo_surface_t, cairo_surface_destroy> surface_;
};

}  // namespace sonatlas::render
