// Stands in for the Vulkan renderer in a build without it.
#include "base/error.hpp"
#include "render/vulkan/painter.hpp"

namespace sonatlas::render {

MarkPainter open_vulkan_painter() {
  fail(
      "this build has no Vulkan renderer; use --renderer cairo, or install libvulkan-dev and "
      "glslang-tools and build again with -DSONATLAS_VULKAN=ON");
}

}  // namespace sonatlas::render
