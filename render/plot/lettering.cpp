#include "render/plot/lettering.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>

#include "render/text.hpp"

namespace sonatlas::render {
namespace {

constexpr double lettering_size = 11;

struct LetterBox {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = lettering_size + 1;

  bool touches(const LetterBox& other) const {
    return left < other.left + other.width + 2 && other.left < left + width + 2 &&
           top < other.top + other.height && other.top < top + height;
  }
  double distance(double x, double y) const {
    return std::hypot(x - std::clamp(x, left, left + width), y - std::clamp(y, top, top + height));
  }
};

class Lettering {
 public:
  Lettering(cairo_t* cairo, const PlotArea& area) : cairo_(cairo), area_(area) {}

  void add_points(const ScatterLayer& scatter) {
    for (ScatterPoint point : scatter.points) {
      if (!std::isfinite(point.x + point.y)) continue;
      point.x = area_.x(point.x);
      point.y = area_.y(point.y);
      points_.push_back(std::move(point));
    }
  }

  void write_rules(const RuleLayer& rules) {
    const TextStyle style{.size = lettering_size, .color = rules.color.with_alpha(1), .halo = true};
    for (const Tick& rule : rules.at) {
      if (rule.label.empty() || !std::isfinite(rule.value)) continue;
      const LetterBox box{std::floor(area_.x(rule.value)) + 4.5, area_.top + 2,
                          text_width(cairo_, rule.label, style)};
      if (is_free(box)) write(rule.label, box, style);
    }
  }

  void write_points() {
    const TextStyle style{.size = lettering_size, .max_width = 180, .halo = true};
    for (const ScatterPoint& point : points_) {
      if (point.text.empty()) continue;
      if (const auto box = best_box(point, text_width(cairo_, point.text, style))) {
        write(point.text, *box, style);
      }
    }
  }

 private:
  bool is_free(const LetterBox& box) const {
    return box.left >= area_.left && box.left + box.width <= area_.right() &&
           box.top >= area_.top && box.top + box.height <= area_.bottom() &&
           std::ranges::none_of(taken_, [&](const LetterBox& other) { return box.touches(other); });
  }

  // What the text would hide, and how easily it would be taken for another point's.
  double clutter(const LetterBox& box, const ScatterPoint& owner) const {
    const double own_distance = box.distance(owner.x, owner.y);
    double sum = 0;
    for (const ScatterPoint& point : points_) {
      if (&point == &owner) continue;
      const double distance = box.distance(point.x, point.y);
      if (point.text.empty()) {
        sum += distance < point.radius ? point.color.alpha : 0;
      } else if (distance < point.radius + 1) {
        return std::numeric_limits<double>::infinity();
      } else if (distance < own_distance + 2) {
        sum += 3;
      }
    }
    return sum;
  }

  std::optional<LetterBox> best_box(const ScatterPoint& point, double width) const {
    constexpr std::array<std::array<double, 2>, 8> directions{
        {{1, 0}, {-1, 0}, {0, -1}, {0, 1}, {1, -1}, {-1, -1}, {1, 1}, {-1, 1}}};
    std::optional<LetterBox> best;
    double least_cost = std::numeric_limits<double>::infinity();
    double reluctance = 0;
    for (const double gap : {point.radius + 3, point.radius + 8}) {
      for (const auto& [across, down] : directions) {
        const double reach = gap / std::hypot(across, down);
        LetterBox box{.width = width};
        box.left = point.x + across * reach + (across - 1) * box.width / 2;
        box.top = point.y + down * reach + (down - 1) * box.height / 2;
        reluctance += 0.1;
        if (!is_free(box)) continue;
        const double cost = reluctance + clutter(box, point);
        if (cost < least_cost) {
          least_cost = cost;
          best = box;
        }
      }
    }
    return best;
  }

  void write(const std::string& text, const LetterBox& box, const TextStyle& style) {
    draw_text(cairo_, text, box.left, box.top + 0.88 * lettering_size, style);
    taken_.push_back(box);
  }

  cairo_t* cairo_;
  PlotArea area_;
  std::vector<ScatterPoint> points_;  // in pixels
  std::vector<LetterBox> taken_;
};

}  // namespace

void draw_lettering(cairo_t* cairo, const PlotArea& area, std::span<const PlotLayer> layers) {
  Lettering lettering(cairo, area);
  // The top layer has the first choice.
  for (auto layer = layers.rbegin(); layer != layers.rend(); ++layer) {
    if (const auto* rules = std::get_if<RuleLayer>(&*layer)) lettering.write_rules(*rules);
    if (const auto* scatter = std::get_if<ScatterLayer>(&*layer)) lettering.add_points(*scatter);
  }
  lettering.write_points();
}

}  // namespace sonatlas::render
