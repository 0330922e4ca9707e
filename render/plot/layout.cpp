#include "render/plot/layout.hpp"

#include <algorithm>
#include <numeric>

#include "render/text.hpp"

namespace sonatlas::render {
namespace {

void paint_sheet(cairo_t* cairo, int width, int height) {
  cairo_rectangle(cairo, 0, 0, width, height);
  set_color(cairo, paper_color);
  cairo_fill(cairo);
}

void draw_picture_at(cairo_t* cairo, const Picture& picture, double x, double y, double scale = 1) {
  if (!picture.draw) return;
  cairo_save(cairo);
  cairo_translate(cairo, x, y);
  cairo_scale(cairo, scale, scale);
  // So that a picture which paints its whole surface paints only its own part.
  cairo_rectangle(cairo, 0, 0, picture.width, picture.height);
  cairo_clip(cairo);
  picture.draw(cairo);
  cairo_restore(cairo);
}

}  // namespace

Picture picture_grid(std::vector<Picture> pictures, int columns, int gap) {
  std::erase_if(pictures, [](const Picture& each) { return each.width <= 0 || each.height <= 0; });
  if (pictures.empty()) return {};
  const std::size_t across = std::min<std::size_t>(std::max(columns, 1), pictures.size());
  // Sizes at first, one place late; their running sums are then the edges.
  std::vector<int> lefts(across + 1);
  std::vector<int> tops((pictures.size() + across - 1) / across + 1);
  for (std::size_t i = 0; i < pictures.size(); ++i) {
    lefts[i % across + 1] = std::max(lefts[i % across + 1], pictures[i].width + gap);
    tops[i / across + 1] = std::max(tops[i / across + 1], pictures[i].height + gap);
  }
  std::partial_sum(lefts.begin(), lefts.end(), lefts.begin());
  std::partial_sum(tops.begin(), tops.end(), tops.begin());
  const int width = lefts.back() - gap;
  const int height = tops.back() - gap;
  return {width, height, [=, pictures = std::move(pictures)](cairo_t* cairo) {
            paint_sheet(cairo, width, height);
            for (std::size_t i = 0; i < pictures.size(); ++i) {
              draw_picture_at(cairo, pictures[i], lefts[i % across], tops[i / across]);
            }
          }};
}

Picture picture_row(std::vector<Picture> pictures, int gap) {
  const auto columns = static_cast<int>(pictures.size());
  return picture_grid(std::move(pictures), columns, gap);
}

Picture picture_column(std::vector<Picture> pictures, int gap) {
  return picture_grid(std::move(pictures), 1, gap);
}

Picture fitted_picture(Picture picture, int width, int height) {
  return {width, height, [=, picture = std::move(picture)](cairo_t* cairo) {
            paint_sheet(cairo, width, height);
            if (picture.width <= 0 || picture.height <= 0) return;
            const double scale =
                std::min(1.0 * width / picture.width, 1.0 * height / picture.height);
            draw_picture_at(cairo, picture, (width - scale * picture.width) / 2,
                            (height - scale * picture.height) / 2, scale);
          }};
}

Picture titled_picture(Picture picture, std::string title, std::string subtitle) {
  constexpr int margin = 16;
  constexpr int indent = margin + 12;
  const int top = subtitle.empty() ? 72 : 98;
  const int width = picture.width + 2 * margin;
  const int height = picture.height + top + margin;
  return {width, height,
          [=, picture = std::move(picture), title = std::move(title),
           subtitle = std::move(subtitle)](cairo_t* cairo) {
            paint_sheet(cairo, width, height);
            const double room = std::max(width - 2 * indent, 1);
            draw_text(cairo, title, indent, 48, {.size = 26, .bold = true, .max_width = room});
            draw_text(cairo, subtitle, indent, 75,
                      {.size = 15, .color = muted_color, .max_width = room});
            cairo_rectangle(cairo, indent, top - 7, room, 1);
            set_color(cairo, rule_color);
            cairo_fill(cairo);
            draw_picture_at(cairo, picture, margin, top);
          }};
}

void save_png_and_svg(const Picture& picture, const Path& stem) {
  for (const char* extension : {".png", ".svg"}) save_picture(picture, Path(stem) += extension);
}

}  // namespace sonatlas::render
