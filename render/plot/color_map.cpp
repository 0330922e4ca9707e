#include "render/plot/color_map.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace sonatlas::render {

Color map_color(ColorMap map, double share) {
  static constexpr std::array ember = {rgb(0x0B0C1E), rgb(0x221C4A), rgb(0x47266B),
                                       rgb(0x763071), rgb(0xA83E62), rgb(0xD4583F),
                                       rgb(0xEE8A38), rgb(0xF8C364), rgb(0xFDF6CF)};
  static constexpr std::array diverging = {rgb(0x1D4877), rgb(0x7FA8CB), paper_color, rgb(0xE39A76),
                                           rgb(0x8F2A12)};
  const std::span<const Color> stops =
      map == ColorMap::ember ? std::span<const Color>(ember) : std::span<const Color>(diverging);
  const double place = (share > 0 ? std::min(share, 1.0) : 0) * (std::ssize(stops) - 1.0);
  const Index below = std::min(static_cast<Index>(place), std::ssize(stops) - 2);
  const double part = place - static_cast<double>(below);
  const Color& low = stops[below];
  const Color& high = stops[below + 1];
  return {std::lerp(low.red, high.red, part), std::lerp(low.green, high.green, part),
          std::lerp(low.blue, high.blue, part)};
}

Color series_color(Index i) {
  constexpr std::array colors = {rgb(0x2F6690), rgb(0xD9822B), rgb(0x3E8E63), rgb(0xB8405E),
                                 rgb(0x7A5BA6), rgb(0x2A9DA8), rgb(0x8C6A43), rgb(0x8A8F2E)};
  return colors[static_cast<std::size_t>(i) % colors.size()];
}

}  // namespace sonatlas::render
