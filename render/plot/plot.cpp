#include "render/plot/plot.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>

#include "render/plot/layers.hpp"
#include "render/plot/legend.hpp"
#include "render/plot/lettering.hpp"
#include "render/text.hpp"

namespace sonatlas::render {
namespace {

constexpr TextStyle tick_style{.size = 11.5, .color = muted_color};
constexpr TextStyle caption_style{.size = 12.5};
constexpr double color_bar_height = 480;  // at most

TextStyle aligned(TextStyle style, Align align, double max_width = 0) {
  style.align = align;
  style.max_width = max_width;
  return style;
}

void draw_upright_text(cairo_t* cairo, std::string_view text, double x, double y, double room) {
  cairo_save(cairo);
  cairo_translate(cairo, x, y);
  cairo_rotate(cairo, -std::numbers::pi / 2);
  draw_text(cairo, text, 0, 0, aligned(caption_style, Align::center, room));
  cairo_restore(cairo);
}

void draw_hairline(cairo_t* cairo, double x0, double y0, double x1, double y1, const Color& color) {
  // On the centres of pixels, where a line of width 1 is sharp.
  cairo_move_to(cairo, std::floor(x0) + 0.5, std::floor(y0) + 0.5);
  cairo_line_to(cairo, std::floor(x1) + 0.5, std::floor(y1) + 0.5);
  stroke_plot_path(cairo, color, 1);
}

std::vector<Tick> axis_ticks(const Axis& axis, const AxisRange& range, double room) {
  if (axis.ticks.empty()) {
    return round_ticks(range, std::max(4, static_cast<int>(room) + 1), axis.format);
  }
  std::vector<Tick> ticks = axis.ticks;
  std::erase_if(ticks, [&](const Tick& tick) {
    return !(std::abs(range.share(tick.value) - 0.5) <= 0.5 + 1e-9);
  });
  return ticks;
}

// Blanks labels evenly until no two are closer than `gap` along an axis of this length. `extent`
// gives a label's size along the axis.
template <class Extent>
std::vector<Tick> with_labels_apart(std::vector<Tick> ticks, const AxisRange& range, double length,
                                    double gap, Extent extent) {
  const auto fit = [&](std::size_t stride) {
    for (std::size_t i = stride; i < ticks.size(); i += stride) {
      const Tick& before = ticks[i - stride];
      const double apart =
          length * std::abs(range.share(ticks[i].value) - range.share(before.value));
      if (apart < (extent(ticks[i].label) + extent(before.label)) / 2 + gap) return false;
    }
    return true;
  };
  std::size_t stride = 1;
  while (!fit(stride)) ++stride;
  for (std::size_t i = 0; i < ticks.size(); ++i) {
    if (i % stride != 0) ticks[i].label.clear();
  }
  return ticks;
}

// A plot whose ranges and margins are settled.
class PlotDrawing {
 public:
  // The size is that of the data's area when `around`, and otherwise of the whole.
  PlotDrawing(Plot plot, int width, int height, bool around) : plot_(std::move(plot)) {
    settle_ranges();
    area_.top = 16 + (plot_.title.empty() ? 0 : 26) + (plot_.subtitle.empty() ? 0 : 18);
    area_.left = 68;
    for (const Tick& tick : axis_ticks(plot_.y, area_.y_range, height / 30.0)) {
      if (tick.label.size() < 5) continue;
      area_.left = std::max(area_.left, std::ceil(text_width(tick.label, tick_style)) + 36);
    }
    const double right = heat_ != nullptr ? 96 : 28;
    area_.width = around ? width : std::max(width - area_.left - right, 1.0);
    legend_ = PlotLegend(plot_, area_.width);
    const double bottom = 54 + legend_.height();
    area_.height = around ? height : std::max(height - area_.top - bottom, 1.0);
    width_ = around ? static_cast<int>(area_.right() + right) : width;
    height_ = around ? static_cast<int>(area_.bottom() + bottom) : height;
    if (plot_.equal_units) equalize_units();
    data_y_range_ = area_.y_range;
    make_room_for_spans();
  }
  PlotDrawing(const PlotDrawing&) = delete;
  PlotDrawing& operator=(const PlotDrawing&) = delete;

  int width() const { return width_; }
  int height() const { return height_; }

  void draw(cairo_t* cairo) const {
    cairo_save(cairo);
    cairo_rectangle(cairo, 0, 0, width_, height_);
    set_color(cairo, paper_color);
    cairo_fill(cairo);
    const double room = width_ - area_.left - 8;
    draw_text(cairo, plot_.title, area_.left, 29, {.size = 16, .bold = true, .max_width = room});
    draw_text(cairo, plot_.subtitle, area_.left, area_.top - 12,
              {.size = 12, .color = muted_color, .max_width = room});
    draw_axes(cairo);
    for (const PlotLayer& layer : plot_.layers) draw_layer(cairo, area_, layer);
    draw_lettering(cairo, area_, plot_.layers);
    if (heat_ != nullptr) draw_color_bar(cairo);
    legend_.draw(cairo, area_.left, area_.bottom() + 58);
    cairo_restore(cairo);
  }

 private:
  void settle_ranges() {
    DataExtent x;
    DataExtent y;
    for (PlotLayer& layer : plot_.layers) {
      measure_layer(layer, x, y);
      if (auto* heat = std::get_if<HeatLayer>(&layer)) {
        if (heat->scale.empty()) {
          DataExtent values;
          for (const float value : heat->values.flat()) values.add(value);
          heat->scale = values.range();
        }
        heat_ = heat;
      }
    }
    area_.x_range = plot_.x.range.empty() ? x.range() : plot_.x.range;
    area_.y_range = plot_.y.range.empty() ? y.range() : plot_.y.range;
  }

  // Widens the range that has the longer unit.
  void equalize_units() {
    const double x_unit = area_.width / std::abs(area_.x_range.to - area_.x_range.from);
    const double y_unit = area_.height / std::abs(area_.y_range.to - area_.y_range.from);
    AxisRange& range = x_unit > y_unit ? area_.x_range : area_.y_range;
    const double more = (range.to - range.from) * (std::max(x_unit / y_unit, y_unit / x_unit) - 1);
    range = {range.from - more / 2, range.to + more / 2};
  }

  // Their strip lies above the data's range, so that it hides nothing.
  void make_room_for_spans() {
    const auto is_spans = [](const PlotLayer& layer) {
      return std::holds_alternative<SpanLayer>(layer);
    };
    if (std::none_of(plot_.layers.begin(), plot_.layers.end(), is_spans)) return;
    const double room = span_strip_height + 2;
    AxisRange& range = area_.y_range;
    range.to += (range.to - range.from) * room / std::max(area_.height - room, room);
  }

  std::vector<Tick> x_ticks(cairo_t* cairo) const {
    return with_labels_apart(
        axis_ticks(plot_.x, area_.x_range, area_.width / 60), area_.x_range, area_.width, 6,
        [&](const std::string& label) { return text_width(cairo, label, tick_style); });
  }

  // None lies beside the strip of spans.
  std::vector<Tick> y_ticks() const {
    return with_labels_apart(axis_ticks(plot_.y, data_y_range_, area_.height / 30), area_.y_range,
                             area_.height, 0, [](const std::string&) { return tick_style.size; });
  }

  void draw_axes(cairo_t* cairo) const {
    const bool grid = plot_.grid && heat_ == nullptr;
    const Color grid_color = rule_color.with_alpha(0.7);
    const double left = area_.left - 1;
    const double bottom = area_.bottom();
    for (const Tick& tick : x_ticks(cairo)) {
      const double x = std::clamp(area_.x(tick.value), left, area_.right() - 1);
      if (grid) draw_hairline(cairo, x, area_.top, x, bottom, grid_color);
      draw_hairline(cairo, x, bottom, x, bottom + 4, muted_color);
      draw_text(cairo, tick.label, x, bottom + 19, aligned(tick_style, Align::center));
    }
    for (const Tick& tick : y_ticks()) {
      const double y = area_.y(tick.value);
      if (grid) draw_hairline(cairo, left, y, area_.right(), y, grid_color);
      draw_hairline(cairo, left - 4, y, left, y, muted_color);
      draw_text(cairo, tick.label, left - 7, y + 4, aligned(tick_style, Align::right));
    }
    draw_hairline(cairo, left, bottom, area_.right() - 1, bottom, muted_color);
    draw_hairline(cairo, left, area_.top, left, bottom, muted_color);
    draw_text(cairo, plot_.x.label, area_.left + area_.width / 2, bottom + 39,
              aligned(caption_style, Align::center, area_.width + 40));
    draw_upright_text(cairo, plot_.y.label, 22, area_.top + area_.height / 2, area_.height + 60);
  }

  void draw_color_bar(cairo_t* cairo) const {
    const PlotArea bar{.left = area_.right() + 14,
                       .top = area_.top,
                       .width = 12,
                       .height = std::min(area_.height, color_bar_height),
                       .x_range = {0, 1},
                       .y_range = heat_->scale};
    HeatLayer ramp{.values = Matrix(256, 1),
                   .x = bar.x_range,
                   .y = bar.y_range,
                   .scale = {0, 255},
                   .colors = heat_->colors};
    for (Index i = 0; i < 256; ++i) ramp.values(i, 0) = static_cast<float>(i);
    draw_layer(cairo, bar, std::move(ramp));
    for (const Tick& tick : axis_ticks({}, bar.y_range, bar.height / 30)) {
      const double y = std::min(bar.y(tick.value), bar.bottom() - 1);
      draw_hairline(cairo, bar.right(), y, bar.right() + 3, y, muted_color);
      draw_text(cairo, tick.label, bar.right() + 6, y + 4, tick_style);
    }
    draw_upright_text(cairo, heat_->scale_label, bar.right() + 58, bar.top + bar.height / 2,
                      bar.height + 60);
  }

  Plot plot_;
  PlotArea area_;
  const HeatLayer* heat_ = nullptr;  // within plot_
  AxisRange data_y_range_;           // without the room for spans
  PlotLegend legend_;
  int width_ = 0;
  int height_ = 0;
};

Picture as_picture(const std::shared_ptr<const PlotDrawing>& drawing) {
  return {drawing->width(), drawing->height(), [drawing](cairo_t* cairo) { drawing->draw(cairo); }};
}

}  // namespace

Picture plot_picture(Plot plot, int width, int height) {
  return as_picture(std::make_shared<const PlotDrawing>(std::move(plot), width, height, false));
}

Picture plot_picture_around(Plot plot, int area_width, int area_height) {
  return as_picture(
      std::make_shared<const PlotDrawing>(std::move(plot), area_width, area_height, true));
}

}  // namespace sonatlas::render
