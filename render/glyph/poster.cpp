#include "render/glyph/poster.hpp"

#include <algorithm>
#include <cmath>

#include "render/canvas.hpp"
#include "render/glyph/vision.hpp"
#include "render/text.hpp"

namespace sonatlas::render {
namespace {

void draw_ribbon(cairo_t* cairo, const Poster& poster, const PosterFrame& frame, Index first,
                 Index count) {
  const Index songs = std::ssize(poster.songs);
  const Index length = frame.width - 2 * frame.side;
  const Index stripes = std::min(songs, length / 3);
  const double middle = std::round(0.84 * frame.top);
  for (Index stripe = 0; stripe < stripes; ++stripe) {
    const Index song = stripe * songs / stripes;
    const Index left = stripe * length / stripes;
    const Index width = (stripe + 1) * length / stripes - left;
    const bool here = count < songs && song >= first && song < first + count;
    const double half = std::ceil(frame.top * (here ? 0.05 : 0.016));
    const Glyph glyph = poster.glyph(song);
    for (const bool upper : {true, false}) {
      set_color(cairo, upper ? glyph.outer : glyph.inner);
      cairo_rectangle(cairo, frame.side + left, upper ? middle - half : middle, width, half);
      cairo_fill(cairo);
    }
  }
}

}  // namespace

Glyph Poster::glyph(Index place) const {
  Glyph made = make_glyph(songs[place].parameters);
  if (deuteranomaly) {
    made.outer = with_deuteranomaly(made.outer);
    made.inner = with_deuteranomaly(made.inner);
  }
  return made;
}

PosterFrame::PosterFrame(int page_width)
    : width(page_width),
      side(page_width * 4 / 100),
      top(page_width * 105 / 1000),
      bottom(page_width * 5 / 100) {}

void draw_poster_frame(cairo_t* cairo, const Poster& poster, int width, int height,
                       const PosterWords& words, Index first, Index count) {
  const PosterFrame frame(width);
  const double left = frame.side;
  const double right = width - frame.side;
  const double length = right - left;
  set_color(cairo, paper_color);
  cairo_paint(cairo);
  draw_text(cairo, poster.title, left, 0.51 * frame.top,
            {.size = 0.25 * frame.top, .bold = true, .max_width = length});
  TextStyle small{.size = 0.1 * frame.top, .color = muted_color, .max_width = 0.72 * length};
  draw_text(cairo, words.subtitle + (poster.note.empty() ? "" : "  ·  " + poster.note), left,
            0.7 * frame.top, small);
  small.align = Align::right;
  draw_text(cairo, words.corner, right, 0.7 * frame.top, small);
  draw_ribbon(cairo, poster, frame, first, count);

  const double baseline = height - 0.45 * frame.bottom;
  const double size = 0.075 * frame.top;
  draw_text(cairo, words.footnote, left, baseline,
            {.size = size, .color = muted_color, .max_width = 0.92 * length});
  draw_text(cairo, "Sonatlas", right, baseline,
            {.size = size, .color = muted_color, .align = Align::right, .bold = true});
}

}  // namespace sonatlas::render
