// Colours, and the palette that every picture shares.
#pragma once

namespace sonatlas::render {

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

constexpr Color paper_color = rgb(0xFAF8F4);
constexpr Color ink_color = rgb(0x22242B);
constexpr Color muted_color = rgb(0x6E7079);
constexpr Color rule_color = rgb(0xDDD9D0);
constexpr Color accent_color = rgb(0xC8502B);

}  // namespace sonatlas::render
