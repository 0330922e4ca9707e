#include "render/tonal/key_style.hpp"

#include <array>

#include "base/text.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::render {

Color key_color(int key) {
  // Steps of 30 degrees of hue in Oklab, with the yellows a little lighter.
  constexpr std::array<unsigned, tonal::key_count> colors = {
      0x249734, 0xBC3E79, 0x09848F, 0xCD6A05, 0x426DD7, 0x8B9607, 0xA449AA, 0x098871,
      0xCB4543, 0x037EAF, 0xB78A05, 0x7E5ACC, 0xFC9E5A, 0x87ACFE, 0xB8C552, 0xDA8DDE,
      0x0DCAA9, 0xFD8B83, 0x3CBBF9, 0xE7B643, 0xB59BFD, 0x76CA7A, 0xF286B2, 0x01C5D4};
  return key < 0 || key >= tonal::key_count ? rule_color : rgb(colors[key]);
}

std::string key_symbol(int key) {
  if (key < 0) return "?";
  const std::string tonic = tonal::tonic_name(tonal::tonic_of(key));
  return tonal::is_minor(key) ? lower_case(tonic) : tonic;
}

std::string key_caption(int key) { return key < 0 ? "unknown" : tonal::key_name(key); }

std::string key_and_code(int key, bool uncertain) {
  if (key < 0) return key_caption(key);
  return key_caption(key) + (uncertain ? "? " : ", ") + tonal::camelot_code(key);
}

}  // namespace sonatlas::render
