// Glyphs and discs drawn off screen by Vulkan.
#pragma once

#include "render/glyph/marks.hpp"

namespace sonatlas::render {

// Opens the best device. Throws Error, naming what is missing, if there is none or if this build
// has no Vulkan. The painter takes only image surfaces, without a transformation.
MarkPainter open_vulkan_painter();

}  // namespace sonatlas::render
