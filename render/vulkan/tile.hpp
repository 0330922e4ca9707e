// Draws marks into one square of pixels, and reads it back. Pictures are made of such tiles, so
// the device needs the same small amount of memory for any of them.
#pragma once

#include <array>
#include <span>

#include "render/vulkan/device.hpp"

namespace sonatlas::render {

// As struct Mark of mark.glsl.
struct MarkInstance {
  float x = 0;
  float y = 0;
  float radius = 0;
  float outline_width = 0;
  std::array<float, 4> outer{};
  std::array<float, 4> inner{};
  std::array<float, 4> outline{};
  std::array<float, 48> points{};
};

class TileRenderer {
 public:
  static constexpr int side = 1024;
  static constexpr std::size_t most_marks = 16384;

  TileRenderer();

  // In one instanced call. The pixels are in Cairo's ARGB32, and last until the next call.
  unsigned char* draw(std::span<const MarkInstance> marks);

 private:
  void make_pass();
  void make_target();
  void bind_marks();
  void record(std::uint32_t marks);

  VulkanDevice device_;
  MappedBuffer marks_;
  MappedBuffer pixels_;
  VkRenderPass pass_ = VK_NULL_HANDLE;
  VkImage image_ = VK_NULL_HANDLE;
  VkFramebuffer framebuffer_ = VK_NULL_HANDLE;
  VkDescriptorSet bindings_ = VK_NULL_HANDLE;
  VkPipelineLayout layout_ = VK_NULL_HANDLE;
  VkPipeline pipeline_ = VK_NULL_HANDLE;
  VkCommandBuffer commands_ = VK_NULL_HANDLE;
};

}  // namespace sonatlas::render
