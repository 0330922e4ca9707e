#include "render/canvas.hpp"

#include <cairo-pdf.h>
#include <cairo-svg.h>

#include "base/error.hpp"
#include "base/handle.hpp"
#include "base/text.hpp"
#include "render/png.hpp"

namespace sonatlas::render {
namespace {

void check_drawing(cairo_status_t status, const Path& path) {
  if (status != CAIRO_STATUS_SUCCESS) {
    fail("cannot draw {}: {}", path.string(), cairo_status_to_string(status));
  }
}

void draw_on_surface(cairo_surface_t* surface, const Picture& picture, const Path& path) {
  const Handle<cairo_t, cairo_destroy> cairo(cairo_create(surface));
  picture.draw(cairo.get());
  check_drawing(cairo_status(cairo.get()), path);
}

std::string vector_file_bytes(const Picture& picture, bool svg, const Path& path) {
  std::string bytes;
  const cairo_write_func_t append = [](void* target, const unsigned char* data, unsigned size) {
    static_cast<std::string*>(target)->append(reinterpret_cast<const char*>(data), size);
    return CAIRO_STATUS_SUCCESS;
  };
  const auto create =
      svg ? cairo_svg_surface_create_for_stream : cairo_pdf_surface_create_for_stream;
  const Handle<cairo_surface_t, cairo_surface_destroy> surface(
      create(append, &bytes, picture.width, picture.height));
  if (svg) cairo_svg_surface_set_document_unit(surface.get(), CAIRO_SVG_UNIT_PX);
  draw_on_surface(surface.get(), picture, path);
  cairo_surface_finish(surface.get());
  check_drawing(cairo_surface_status(surface.get()), path);
  return bytes;
}

}  // namespace

void save_picture(const Picture& picture, const Path& path) {
  const std::string format = lower_case(path.extension().string());
  if (format == ".png") {
    PngImage image(picture.width, picture.height);
    draw_on_surface(image.surface(), picture, path);
    write_file(path, std::move(image).encode());
  } else if (format == ".svg" || format == ".pdf") {
    write_file(path, vector_file_bytes(picture, format == ".svg", path));
  } else {
    fail<UsageError>("{}: a picture is saved as .png, .svg or .pdf", path.string());
  }
}

void set_color(cairo_t* cairo, const Color& color) {
  cairo_set_source_rgba(cairo, color.red, color.green, color.blue, color.alpha);
}

}  // namespace sonatlas::render
