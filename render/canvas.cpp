#include "render/canvas.hpp"

#include <cairo-pdf.h>
#include <cairo-svg.h>

#include "base/error.hpp"
#include "base/handle.hpp"

namespace sonatlas::render {

void save_picture(const Picture& picture, const Path& path) {
  std::string bytes;
  const cairo_write_func_t append = [](void* target, const unsigned char* data, unsigned size) {
    static_cast<std::string*>(target)->append(reinterpret_cast<const char*>(data), size);
    return CAIRO_STATUS_SUCCESS;
  };
  const Path format = path.extension();
  Handle<cairo_surface_t, cairo_surface_destroy> surface;
  if (format == ".png") {
    surface.reset(cairo_image_surface_create(CAIRO_FORMAT_ARGB32, picture.width, picture.height));
  } else if (format == ".svg") {
    surface.reset(
        cairo_svg_surface_create_for_stream(append, &bytes, picture.width, picture.height));
    cairo_svg_surface_set_document_unit(surface.get(), CAIRO_SVG_UNIT_PX);
  } else if (format == ".pdf") {
    surface.reset(
        cairo_pdf_surface_create_for_stream(append, &bytes, picture.width, picture.height));
  } else {
    fail<UsageError>("{}: a picture is saved as .png, .svg or .pdf", path.string());
  }
  const Handle<cairo_t, cairo_destroy> cairo(cairo_create(surface.get()));
  picture.draw(cairo.get());
  cairo_status_t status = cairo_status(cairo.get());
  if (status == CAIRO_STATUS_SUCCESS && format == ".png") {
    status = cairo_surface_write_to_png_stream(surface.get(), append, &bytes);
  }
  cairo_surface_finish(surface.get());
  if (status != CAIRO_STATUS_SUCCESS) {
    fail("cannot draw {}: {}", path.string(), cairo_status_to_string(status));
  }
  write_file(path, bytes);
}

void set_color(cairo_t* cairo, const Color& color) {
  cairo_set_source_rgba(cairo, color.red, color.green, color.blue, color.alpha);
}

}  // namespace sonatlas::render
