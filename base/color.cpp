#include "base/color.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sonatlas {

std::string css_color(const Color& color) {
  const auto byte = [](double part) { return std::lround(255 * std::clamp(part, 0.0, 1.0)); };
  return fmt::format("#{:02x}{:02x}{:02x}", byte(color.red), byte(color.green), byte(color.blue));
}

Color label_color(Index i) {
  if (i < std::ssize(label_palette)) return label_palette[i];
  // The golden angle keeps successive hues far apart.
  const double hue = 2.39996 * static_cast<double>(i);
  const double middle = i % 2 == 0 ? 0.62 : 0.42;
  const auto part = [&](double thirds) {
    return middle + 0.3 * std::cos(hue - thirds * 2 * std::numbers::pi / 3);
  };
  return {part(0), part(1), part(2)};
}

}  // namespace sonatlas
