// Colours, and those that labels get.
#pragma once

#include <array>
#include <string>

#include "base/array.hpp"

namespace sonatlas {

// sRGB, each part in [0, 1].
struct Color {
  double red = 0;
  double green = 0;
  double blue = 0;
  double alpha = 1;

  constexpr Color with_alpha(double value) const { return {red, green, blue, value}; }
  bool operator==(const Color&) const = default;
};

constexpr Color rgb(unsigned hex) {
  return {(hex >> 16U & 0xFFU) / 255.0, (hex >> 8U & 0xFFU) / 255.0, (hex & 0xFFU) / 255.0};
}

// "#rrggbb"
std::string css_color(const Color& color);

// From the commonest label down.
inline constexpr std::array label_palette = {
    rgb(0x2A6FDB), rgb(0xF08A1C), rgb(0x1E9E62), rgb(0xDB3340), rgb(0x8E4FD1), rgb(0xE3C800),
    rgb(0x19B9CF), rgb(0xF067B8), rgb(0x7A4A24), rgb(0x8FC71F), rgb(0x1D2B6B), rgb(0x8A1050),
    rgb(0x0B5C5C), rgb(0xFFA58F), rgb(0x6B6B12), rgb(0xA9A6FF)};

// The palette's colours, and then ever more hues.
Color label_color(Index i);

}  // namespace sonatlas
