#include "render/tonal/key_style.hpp"

#include <array>

#include "engine/tonal/key.hpp"

namespace sonatlas::render {
namespace {

// From D flat to F sharp major, and from E flat to G sharp minor.
int usual_fifths(int key) {
  const int lowest = tonal::is_minor(key) ? -3 : -5;
  return lowest + tonal::pitch_class(7 * key - lowest);
}

}  // namespace

Color key_color(int key) {
  // Steps of 30 degrees of hue in Oklab, with the yellows a little lighter.
  constexpr std::array<unsigned, tonal::key_count> colors = {
      0x249734, 0xBC3E79, 0x09848F, 0xCD6A05, 0x426DD7, 0x8B9607, 0xA449AA, 0x098871,
      0xCB4543, 0x037EAF, 0xB78A05, 0x7E5ACC, 0xFC9E5A, 0x87ACFE, 0xB8C552, 0xDA8DDE,
      0x0DCAA9, 0xFD8B83, 0x3CBBF9, 0xE7B643, 0xB59BFD, 0x76CA7A, 0xF286B2, 0x01C5D4};
  return key < 0 || key >= tonal::key_count ? rule_color : rgb(colors[key]);
}

std::string spelled_key_symbol(int fifths, bool minor) {
  const int from_f = fifths + 1 + 21;  // three flats down, to stay positive
  std::string symbol(1, (minor ? "fcgdaeb" : "FCGDAEB")[from_f % 7]);
  for (int sharps = from_f / 7 - 3; sharps != 0; sharps += sharps > 0 ? -1 : 1) {
    symbol += sharps > 0 ? "♯" : "♭";
  }
  return symbol;
}

std::string key_symbol(int key) {
  return key < 0 ? "?" : spelled_key_symbol(usual_fifths(key), tonal::is_minor(key));
}

std::string key_caption(int key) {
  if (key < 0) return "unknown";
  return spelled_key_symbol(usual_fifths(key), false) +
         (tonal::is_minor(key) ? " minor" : " major");
}

}  // namespace sonatlas::render
