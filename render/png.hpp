// A Cairo image that turns itself into a PNG, several times faster than Cairo's own writer.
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
