#include "render/glyph/vision.hpp"

#include <algorithm>
#include <cmath>

namespace sonatlas::render {
namespace {

double srgb_to_linear(double value) {
  return value <= 0.04045 ? value / 12.92 : std::pow((value + 0.055) / 1.055, 2.4);
}

double linear_to_srgb(double light) {
  light = std::clamp(light, 0.0, 1.0);
  return light <= 0.0031308 ? 12.92 * light : 1.055 * std::pow(light, 1 / 2.4) - 0.055;
}

}  // namespace

Color with_deuteranomaly(const Color& color) {
  const double red = srgb_to_linear(color.red);
  const double green = srgb_to_linear(color.green);
  const double blue = srgb_to_linear(color.blue);
  return {linear_to_srgb(0.498864 * red + 0.674741 * green - 0.173604 * blue),
          linear_to_srgb(0.205199 * red + 0.754872 * green + 0.039929 * blue),
          linear_to_srgb(-0.011131 * red + 0.030969 * green + 0.980162 * blue), color.alpha};
}

}  // namespace sonatlas::render
