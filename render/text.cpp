#include "render/text.hpp"

#include <pango/pangocairo.h>

#include "base/handle.hpp"
#include "base/text.hpp"
#include "render/canvas.hpp"

namespace sonatlas::render {
namespace {

using TextLayout = Handle<PangoLayout, g_object_unref>;

TextLayout lay_out_text(cairo_t* cairo, std::string_view text, const TextStyle& style) {
  TextLayout layout(pango_cairo_create_layout(cairo));
  const Handle<PangoFontDescription, pango_font_description_free> font(
      pango_font_description_new());
  pango_font_description_set_family(font.get(), "Inter,Noto Sans,DejaVu Sans,sans-serif");
  pango_font_description_set_weight(font.get(),
                                    style.bold ? PANGO_WEIGHT_SEMIBOLD : PANGO_WEIGHT_NORMAL);
  pango_font_description_set_absolute_size(font.get(), style.size * PANGO_SCALE);
  pango_layout_set_font_description(layout.get(), font.get());
  pango_layout_set_single_paragraph_mode(layout.get(), TRUE);
  pango_layout_set_text(layout.get(), escape_invalid_utf8(text).c_str(), -1);
  if (style.max_width > 0) {
    pango_layout_set_width(layout.get(), static_cast<int>(style.max_width * PANGO_SCALE));
    pango_layout_set_ellipsize(layout.get(), PANGO_ELLIPSIZE_END);
  }
  return layout;
}

double layout_width(PangoLayout* layout) {
  PangoRectangle extent;
  pango_layout_line_get_extents(pango_layout_get_line_readonly(layout, 0), nullptr, &extent);
  return pango_units_to_double(extent.width);
}

}  // namespace

void draw_text(cairo_t* cairo, std::string_view text, double x, double y, const TextStyle& style) {
  const TextLayout layout = lay_out_text(cairo, text, style);
  const double share = style.align == Align::left ? 0 : style.align == Align::center ? 0.5 : 1;
  set_color(cairo, style.color);
  cairo_move_to(cairo, x - share * layout_width(layout.get()), y);
  pango_cairo_show_layout_line(cairo, pango_layout_get_line_readonly(layout.get(), 0));
  cairo_new_path(cairo);
}

double text_width(cairo_t* cairo, std::string_view text, const TextStyle& style) {
  return layout_width(lay_out_text(cairo, text, style).get());
}

}  // namespace sonatlas::render
