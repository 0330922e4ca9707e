#include "render/text.hpp"

#include <pango/pangocairo.h>

#include <algorithm>

#include "base/handle.hpp"
#include "base/text.hpp"
#include "render/canvas.hpp"
#include "render/fonts.hpp"

namespace sonatlas::render {
namespace {

// No line that ends in an ellipsis shows more, and a tag can be megabytes long.
constexpr std::size_t longest_line_bytes = 2000;

std::string one_line(std::string_view text, bool shorten) {
  std::string line = escape_invalid_utf8(text);
  if (shorten && line.size() > longest_line_bytes) {
    line.resize(g_utf8_find_prev_char(line.data(), &line[longest_line_bytes]) - line.data());
  }
  std::replace_if(
      line.begin(), line.end(), [](unsigned char byte) { return byte < ' ' || byte == 127; }, ' ');
  return line;
}

// Making a layout costs more than setting a title in it, so each thread keeps one.
class Typesetter {
 public:
  Typesetter()
      : context_(pango_font_map_create_context(pango_cairo_font_map_get_default())),
        layout_(pango_layout_new(context_.get())),
        font_(pango_font_description_new()) {
    // Grey and without regard to the desktop's settings: a picture is shown on other screens.
    const Handle<cairo_font_options_t, cairo_font_options_destroy> options(
        cairo_font_options_create());
    cairo_font_options_set_antialias(options.get(), CAIRO_ANTIALIAS_GRAY);
    cairo_font_options_set_hint_style(options.get(), CAIRO_HINT_STYLE_SLIGHT);
    pango_cairo_context_set_font_options(context_.get(), options.get());
    pango_font_description_set_family(font_.get(), "Inter,Noto Sans,DejaVu Sans,sans-serif");
    pango_layout_set_single_paragraph_mode(layout_.get(), TRUE);
    pango_layout_set_ellipsize(layout_.get(), PANGO_ELLIPSIZE_END);
  }

  // Valid until the next call.
  PangoLayoutLine* set(cairo_t* cairo, std::string_view text, const TextStyle& style) {
    const bool limited = style.max_width > 0;
    pango_cairo_update_layout(cairo, layout_.get());
    pango_font_description_set_weight(font_.get(),
                                      style.bold ? PANGO_WEIGHT_SEMIBOLD : PANGO_WEIGHT_NORMAL);
    pango_font_description_set_absolute_size(font_.get(), style.size * PANGO_SCALE);
    pango_layout_set_font_description(layout_.get(), font_.get());
    pango_layout_set_width(layout_.get(), limited ? pango_units_from_double(style.max_width) : -1);
    pango_layout_set_text(layout_.get(), one_line(text, limited).c_str(), -1);
    return pango_layout_get_line_readonly(layout_.get(), 0);
  }

 private:
  Handle<PangoContext, g_object_unref> context_;
  Handle<PangoLayout, g_object_unref> layout_;
  Handle<PangoFontDescription, pango_font_description_free> font_;
};

PangoLayoutLine* set_line(cairo_t* cairo, std::string_view text, const TextStyle& style) {
  prepare_fonts();
  thread_local Typesetter typesetter;
  return typesetter.set(cairo, text, style);
}

double line_width(const PangoLayoutLine* line) {
  int width = 0;
  for (const GSList* run = line->runs; run != nullptr; run = run->next) {
    width += pango_glyph_string_get_width(static_cast<PangoGlyphItem*>(run->data)->glyphs);
  }
  return pango_units_to_double(width);
}

}  // namespace

void draw_text(cairo_t* cairo, std::string_view text, double x, double y, const TextStyle& style) {
  if (text.empty()) return;
  PangoLayoutLine* line = set_line(cairo, text, style);
  const double share = style.align == Align::left ? 0 : style.align == Align::center ? 0.5 : 1;
  const double left = x - share * line_width(line);
  if (style.halo) {
    cairo_save(cairo);
    cairo_move_to(cairo, left, y);
    pango_cairo_layout_line_path(cairo, line);
    set_color(cairo, paper_color.with_alpha(0.85));
    cairo_set_line_width(cairo, 0.3 * style.size);
    cairo_set_line_join(cairo, CAIRO_LINE_JOIN_ROUND);
    cairo_set_dash(cairo, nullptr, 0, 0);
    cairo_stroke(cairo);
    cairo_restore(cairo);
  }
  set_color(cairo, style.color);
  cairo_move_to(cairo, left, y);
  pango_cairo_show_layout_line(cairo, line);
  cairo_new_path(cairo);
}

double text_width(cairo_t* cairo, std::string_view text, const TextStyle& style) {
  return line_width(set_line(cairo, text, style));
}

double text_width(std::string_view text, const TextStyle& style) {
  const Handle<cairo_surface_t, cairo_surface_destroy> surface(
      cairo_image_surface_create(CAIRO_FORMAT_A8, 1, 1));
  const Handle<cairo_t, cairo_destroy> cairo(cairo_create(surface.get()));
  return text_width(cairo.get(), text, style);
}

}  // namespace sonatlas::render
