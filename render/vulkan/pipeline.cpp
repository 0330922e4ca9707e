#include "render/vulkan/pipeline.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "base/embedded.hpp"
#include "render/glyph/glyph.hpp"

namespace sonatlas {
std::span<const EmbeddedFile> shader_files();
}

namespace sonatlas::render {
namespace {

VkPipelineShaderStageCreateInfo shader_stage(VulkanDevice& device, std::string_view name,
                                             VkShaderStageFlagBits stage,
                                             const VkSpecializationInfo& constants) {
  const auto files = shader_files();
  const std::string_view bytes =
      std::find_if(files.begin(), files.end(), [&](const EmbeddedFile& file) {
        return file.name == name;
      })->bytes;
  std::vector<std::uint32_t> words(bytes.size() / sizeof(std::uint32_t));
  std::memcpy(words.data(), bytes.data(), bytes.size());
  VkShaderModule shader = device.make(SONATLAS_VK(device, vkCreateShaderModule),
                                      SONATLAS_VK(device, vkDestroyShaderModule),
                                      {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                       .codeSize = bytes.size(),
                                       .pCode = words.data()});
  return {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
          .stage = stage,
          .module = shader,
          .pName = "main",
          .pSpecializationInfo = &constants};
}

}  // namespace

VkPipeline make_mark_pipeline(VulkanDevice& device, VkPipelineLayout layout, VkRenderPass pass,
                              std::uint32_t tile_side) {
  const auto side = static_cast<float>(tile_side);
  const std::array values{side, static_cast<float>(glyph_reach),
                          static_cast<float>(glyph_inner_scale)};
  const std::array<VkSpecializationMapEntry, 3> entries{{{0, 0, 4}, {1, 4, 4}, {2, 8, 4}}};
  const VkSpecializationInfo constants{entries.size(), entries.data(), sizeof values,
                                       values.data()};
  const std::array stages{
      shader_stage(device, "mark.vert.spv", VK_SHADER_STAGE_VERTEX_BIT, constants),
      shader_stage(device, "mark.frag.spv", VK_SHADER_STAGE_FRAGMENT_BIT, constants)};

  const VkPipelineVertexInputStateCreateInfo no_vertices{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO};
  const VkPipelineInputAssemblyStateCreateInfo assembly{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
      .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP};
  const VkViewport viewport{0, 0, side, side, 0, 1};
  const VkRect2D scissor{{0, 0}, {tile_side, tile_side}};
  const VkPipelineViewportStateCreateInfo view{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO,
      .viewportCount = 1,
      .pViewports = &viewport,
      .scissorCount = 1,
      .pScissors = &scissor};
  const VkPipelineRasterizationStateCreateInfo raster{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
  const VkPipelineMultisampleStateCreateInfo samples{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
      .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
  const VkPipelineColorBlendAttachmentState over{
      .blendEnable = VK_TRUE,
      .srcColorBlendFactor = VK_BLEND_FACTOR_ONE,
      .dstColorBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA,
      .srcAlphaBlendFactor = VK_BLEND_FACTOR_ONE,
      .dstAlphaBlendFactor = VK_BLEND_FACTOR_ONE_MINUS_SRC_ALPHA,
      .colorWriteMask = VK_COLOR_COMPONENT_R_BIT | VK_COLOR_COMPONENT_G_BIT |
                        VK_COLOR_COMPONENT_B_BIT | VK_COLOR_COMPONENT_A_BIT};
  const VkPipelineColorBlendStateCreateInfo blend{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
      .attachmentCount = 1,
      .pAttachments = &over};
  const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                          .stageCount = stages.size(),
                                          .pStages = stages.data(),
                                          .pVertexInputState = &no_vertices,
                                          .pInputAssemblyState = &assembly,
                                          .pViewportState = &view,
                                          .pRasterizationState = &raster,
                                          .pMultisampleState = &samples,
                                          .pColorBlendState = &blend,
                                          .layout = layout,
                                          .renderPass = pass};
  VkPipeline pipeline = VK_NULL_HANDLE;
  check_vulkan(SONATLAS_VK(device, vkCreateGraphicsPipelines)(device.handle(), VK_NULL_HANDLE, 1,
                                                              &info, nullptr, &pipeline),
               "build the shaders");
  device.own(pipeline, SONATLAS_VK(device, vkDestroyPipeline));
  return pipeline;
}

}  // namespace sonatlas::render
