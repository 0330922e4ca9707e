// The pipeline that draws marks as instances.
#pragma once

#include "render/vulkan/device.hpp"

namespace sonatlas::render {

// Blends premultiplied marks into a square of `tile_side` pixels. The device owns it.
VkPipeline make_mark_pipeline(VulkanDevice& device, VkPipelineLayout layout, VkRenderPass pass,
                              std::uint32_t tile_side);

}  // namespace sonatlas::render
