#include "render/vulkan/painter.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <mutex>

#include "base/handle.hpp"
#include "base/progress.hpp"
#include "render/vulkan/tile.hpp"

namespace sonatlas::render {
namespace {

std::array<float, 4> shader_color(const Color& color) {
  return {static_cast<float>(color.red), static_cast<float>(color.green),
          static_cast<float>(color.blue), static_cast<float>(color.alpha)};
}

MarkInstance mark_instance(const Mark& mark, int left, int top) {
  MarkInstance instance{.x = static_cast<float>(mark.x - left),
                        .y = static_cast<float>(mark.y - top),
                        .radius = static_cast<float>(mark.radius),
                        .outer = shader_color(mark.color)};
  if (mark.glyph == nullptr) return instance;
  instance.outline_width = static_cast<float>(glyph_outline_width(mark));
  instance.outer = shader_color(mark.glyph->outer);
  instance.inner = shader_color(mark.glyph->inner);
  instance.outline = shader_color(glyph_outline_color(mark.glyph->outer));
  float* next = instance.points.data();
  for (const GlyphEdge& edge : mark.glyph->edges) {
    for (const GlyphPoint& point : std::span(edge.points).first(3)) {
      *next++ = static_cast<float>(point.x);
      *next++ = static_cast<float>(point.y);
    }
  }
  return instance;
}

class VulkanPainter {
 public:
  void paint(cairo_t* cairo, std::span<const Mark> marks) {
    cairo_surface_t* target = cairo_get_target(cairo);
    for (int top = 0; top < cairo_image_surface_get_height(target); top += side) {
      for (int left = 0; left < cairo_image_surface_get_width(target); left += side) {
        throw_if_interrupted();
        std::vector<MarkInstance> batch;
        for (const Mark& mark : marks) {
          const double reach = side / 2.0 + 2 * mark.radius + 2;
          if (std::max(std::abs(mark.x - left - side / 2.0), std::abs(mark.y - top - side / 2.0)) >
              reach)
            continue;
          batch.push_back(mark_instance(mark, left, top));
          if (batch.size() == TileRenderer::most_marks) flush(cairo, batch, left, top);
        }
        if (!batch.empty()) flush(cairo, batch, left, top);
      }
    }
  }

 private:
  static constexpr int side = TileRenderer::side;

  void flush(cairo_t* cairo, std::vector<MarkInstance>& batch, int left, int top) {
    const std::lock_guard lock(mutex_);
    const Handle<cairo_surface_t, cairo_surface_destroy> tile(cairo_image_surface_create_for_data(
        renderer_.draw(batch), CAIRO_FORMAT_ARGB32, side, side, 4 * side));
    cairo_save(cairo);
    cairo_set_source_surface(cairo, tile.get(), left, top);
    cairo_paint(cairo);
    cairo_restore(cairo);
    batch.clear();
  }

  std::mutex mutex_;
  TileRenderer renderer_;
};

}  // namespace

MarkPainter open_vulkan_painter() {
  return [painter = std::make_shared<VulkanPainter>()](
             cairo_t* cairo, std::span<const Mark> marks) { painter->paint(cairo, marks); };
}

}  // namespace sonatlas::render
