// A preview of colour vision deficiency.
#pragma once

#include "render/color.hpp"

namespace sonatlas::render {

// The colour as it looks with deuteranomaly of severity 0.6 (Machado, Oliveira and Fernandes 2009).
Color with_deuteranomaly(const Color& color);

}  // namespace sonatlas::render
