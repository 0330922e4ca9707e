// How keys look in every picture.
#pragma once

#include <string>

#include "render/color.hpp"

namespace sonatlas::render {

// Hue follows the circle of fifths, from green at C major. A minor key is a lighter form of its
// relative major, and an unknown key is grey.
Color key_color(int key);

// "F#" or "a#": minor keys in lower case.
std::string key_symbol(int key);

// "A# minor", or "unknown".
std::string key_caption(int key);

// With its Camelot code: "A# minor, 3A", or "A# minor? 3A".
std::string key_and_code(int key, bool uncertain);

}  // namespace sonatlas::render
