#include "render/explorer/page_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numbers>

#include "base/json.hpp"
#include "base/text.hpp"
#include "render/map/legend.hpp"

extern "C" {
#include <libavutil/base64.h>
}

namespace sonatlas::render {

std::string base64(std::span<const std::byte> bytes) {
  std::string text(AV_BASE64_SIZE(bytes.size()), '\0');
  av_base64_encode(text.data(), static_cast<int>(text.size()),
                   reinterpret_cast<const std::uint8_t*>(bytes.data()),
                   static_cast<int>(bytes.size()));
  text.pop_back();
  return text;
}

std::string script_json(const Json& value) { return join(split(json_text(value), '<'), "\\u003c"); }

std::string escape_file_name(std::string_view bytes) {
  const bool valid = is_utf8(bytes);
  std::string text;
  for (const char byte : bytes) {
    const auto code = static_cast<unsigned char>(byte);
    if (byte == '%' || (!valid && code >= 0x80)) {
      text += fmt::format("%{:02X}", code);
    } else {
      text += byte;
    }
  }
  return text;
}

std::string unescape_file_name(std::string_view text) {
  std::string bytes;
  while (!text.empty()) {
    unsigned char code = 0;
    const bool escaped =
        text.size() >= 3 && text[0] == '%' &&
        std::from_chars(text.data() + 1, text.data() + 3, code, 16).ptr == text.data() + 3;
    bytes += escaped ? static_cast<char>(code) : text[0];
    text.remove_prefix(escaped ? 3 : 1);
  }
  return bytes;
}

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

}  // namespace sonatlas::render
