// How keys look in every picture.
#pragma once

#include <string>

#include "render/color.hpp"

namespace sonatlas::render {

// Hue follows the circle of fifths, from green at C major. A minor key is a lighter form of its
// relative major, and an unknown key is grey.
Color key_color(int key);

// "F♯" or "b♭": minor keys in lower case. `fifths` is the tonic's place on the line of fifths.
std::string spelled_key_symbol(int fifths, bool minor);

// As above, in the spelling with the shorter key signature.
std::string key_symbol(int key);

// "B♭ minor", or "unknown".
std::string key_caption(int key);

}  // namespace sonatlas::render
