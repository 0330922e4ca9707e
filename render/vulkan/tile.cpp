#include "render/vulkan/tile.hpp"

#include <cstring>

#include "render/vulkan/pipeline.hpp"

// Makes a VkKind from the members of its VkKindCreateInfo.
#define SONATLAS_VK_MAKE(kind, ...)                                                         \
  device_.make(SONATLAS_VK(device_, vkCreate##kind), SONATLAS_VK(device_, vkDestroy##kind), \
               {__VA_ARGS__})

namespace sonatlas::render {
namespace {

// Every device can blend into it, and it is Cairo's order of bytes.
constexpr VkFormat tile_format = VK_FORMAT_B8G8R8A8_UNORM;

static_assert(sizeof(MarkInstance) == 256);

}  // namespace

TileRenderer::TileRenderer()
    : marks_(device_.make_mapped_buffer(most_marks * sizeof(MarkInstance),
                                        VK_BUFFER_USAGE_STORAGE_BUFFER_BIT)),
      pixels_(device_.make_mapped_buffer(VkDeviceSize{4} * side * side,
                                         VK_BUFFER_USAGE_TRANSFER_DST_BIT)) {
  make_pass();
  make_target();
  bind_marks();
  pipeline_ = make_mark_pipeline(device_, layout_, pass_, side);
  VkCommandPool pool =
      SONATLAS_VK_MAKE(CommandPool, .sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                       .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                       .queueFamilyIndex = device_.queue_family());
  const VkCommandBufferAllocateInfo one{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                        .commandPool = pool,
                                        .commandBufferCount = 1};
  check_vulkan(SONATLAS_VK(device_, vkAllocateCommandBuffers)(device_.handle(), &one, &commands_),
               "allocate commands");
}

void TileRenderer::make_pass() {
  const VkAttachmentDescription attachment{.format = tile_format,
                                           .samples = VK_SAMPLE_COUNT_1_BIT,
                                           .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                           .storeOp = VK_ATTACHMENT_STORE_OP_STORE,
                                           .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                                           .stencilStoreOp = VK_ATTACHMENT_STORE_OP_DONT_CARE,
                                           .finalLayout = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL};
  const VkAttachmentReference color{0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
  const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &color};
  const VkSubpassDependency before_copy{
      .srcSubpass = 0,
      .dstSubpass = VK_SUBPASS_EXTERNAL,
      .srcStageMask = VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
      .dstStageMask = VK_PIPELINE_STAGE_TRANSFER_BIT,
      .srcAccessMask = VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
      .dstAccessMask = VK_ACCESS_TRANSFER_READ_BIT};
  pass_ =
      SONATLAS_VK_MAKE(RenderPass, .sType = VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO,
                       .attachmentCount = 1, .pAttachments = &attachment, .subpassCount = 1,
                       .pSubpasses = &subpass, .dependencyCount = 1, .pDependencies = &before_copy);
}

void TileRenderer::make_target() {
  image_ = device_.make_image(
      {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
       .imageType = VK_IMAGE_TYPE_2D,
       .format = tile_format,
       .extent = {side, side, 1},
       .mipLevels = 1,
       .arrayLayers = 1,
       .samples = VK_SAMPLE_COUNT_1_BIT,
       .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT});
  VkImageView view =
      SONATLAS_VK_MAKE(ImageView, .sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                       .image = image_, .viewType = VK_IMAGE_VIEW_TYPE_2D, .format = tile_format,
                       .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1});
  framebuffer_ = SONATLAS_VK_MAKE(Framebuffer, .sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
                                  .renderPass = pass_, .attachmentCount = 1, .pAttachments = &view,
                                  .width = side, .height = side, .layers = 1);
}

void TileRenderer::bind_marks() {
  constexpr VkDescriptorType type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
  const VkDescriptorSetLayoutBinding binding{
      0, type, 1, VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_FRAGMENT_BIT};
  VkDescriptorSetLayout set_layout = SONATLAS_VK_MAKE(
      DescriptorSetLayout, .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
      .bindingCount = 1, .pBindings = &binding);
  layout_ = SONATLAS_VK_MAKE(PipelineLayout, .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                             .setLayoutCount = 1, .pSetLayouts = &set_layout);
  const VkDescriptorPoolSize size{type, 1};
  VkDescriptorPool pool =
      SONATLAS_VK_MAKE(DescriptorPool, .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                       .maxSets = 1, .poolSizeCount = 1, .pPoolSizes = &size);
  const VkDescriptorSetAllocateInfo one{.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                        .descriptorPool = pool,
                                        .descriptorSetCount = 1,
                                        .pSetLayouts = &set_layout};
  check_vulkan(SONATLAS_VK(device_, vkAllocateDescriptorSets)(device_.handle(), &one, &bindings_),
               "allocate bindings");
  const VkDescriptorBufferInfo whole{marks_.buffer, 0, VK_WHOLE_SIZE};
  const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                   .dstSet = bindings_,
                                   .descriptorCount = 1,
                                   .descriptorType = type,
                                   .pBufferInfo = &whole};
  SONATLAS_VK(device_, vkUpdateDescriptorSets)(device_.handle(), 1, &write, 0, nullptr);
}

void TileRenderer::record(std::uint32_t marks) {
  const VkCommandBufferBeginInfo once{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
                                      .flags = VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
  check_vulkan(SONATLAS_VK(device_, vkBeginCommandBuffer)(commands_, &once), "record commands");
  const VkClearValue transparent{};
  const VkRenderPassBeginInfo begin{.sType = VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                    .renderPass = pass_,
                                    .framebuffer = framebuffer_,
                                    .renderArea = {{0, 0}, {side, side}},
                                    .clearValueCount = 1,
                                    .pClearValues = &transparent};
  SONATLAS_VK(device_, vkCmdBeginRenderPass)(commands_, &begin, VK_SUBPASS_CONTENTS_INLINE);
  SONATLAS_VK(device_, vkCmdBindPipeline)(commands_, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline_);
  SONATLAS_VK(device_, vkCmdBindDescriptorSets)
  (commands_, VK_PIPELINE_BIND_POINT_GRAPHICS, layout_, 0, 1, &bindings_, 0, nullptr);
  SONATLAS_VK(device_, vkCmdDraw)(commands_, 4, marks, 0, 0);
  SONATLAS_VK(device_, vkCmdEndRenderPass)(commands_);

  const VkBufferImageCopy all{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                              .imageExtent = {side, side, 1}};
  SONATLAS_VK(device_, vkCmdCopyImageToBuffer)
  (commands_, image_, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, pixels_.buffer, 1, &all);
  const VkMemoryBarrier to_host{.sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER,
                                .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                .dstAccessMask = VK_ACCESS_HOST_READ_BIT};
  SONATLAS_VK(device_, vkCmdPipelineBarrier)
  (commands_, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &to_host, 0,
   nullptr, 0, nullptr);
  check_vulkan(SONATLAS_VK(device_, vkEndCommandBuffer)(commands_), "record commands");
}

unsigned char* TileRenderer::draw(std::span<const MarkInstance> marks) {
  std::memcpy(marks_.bytes, marks.data(), marks.size_bytes());
  record(marks.size());
  const VkSubmitInfo work{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                          .commandBufferCount = 1,
                          .pCommandBuffers = &commands_};
  check_vulkan(SONATLAS_VK(device_, vkQueueSubmit)(device_.queue(), 1, &work, VK_NULL_HANDLE),
               "draw");
  check_vulkan(SONATLAS_VK(device_, vkQueueWaitIdle)(device_.queue()), "draw");
  return static_cast<unsigned char*>(pixels_.bytes);
}

}  // namespace sonatlas::render
